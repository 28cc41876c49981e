"""Make an impaired table from a study, with no cluster."""

import numpy as np

from lsmodel.errors import InputError
from lsmodel.mortality import impair_table
from lsmodel.mortality.tables import AGES
from storage.io.files import Location, locate
from storage.mortality_data.cautions import table_warnings
from storage.mortality_data.impairment_study import read_study, write_table
from storage.results.single import ImpairSummary
from storage.runs.assumptions import base_tables
from storage.settings import Settings


def impair(
    exposures: Location,
    ratios: Location,
    *,
    female: bool,
    smoker: bool = False,
    out: Location,
    overwrite: bool = False,
    settings: Settings,
) -> ImpairSummary:
    """The standard is the ultimate part of the settings' table."""
    target = locate(out)
    if target.is_dir():
        raise InputError(f"{out} is a folder, not a file")
    if target.exists() and not overwrite:
        raise InputError(f"{out} already exists; choose another --out, or add --overwrite")
    sex = "female" if female else "male"
    study = read_study(exposures, ratios, sex)
    exposure, groups = study.exposure, study.groups
    tables = base_tables(settings)
    for reason in tables.missing(np.array([female]), np.array([smoker])).values():
        raise InputError(reason)
    standard = tables.ultimate(female=female, smoker=smoker)
    found = impair_table(standard, exposure, groups)
    write_table(target, found.rates)
    members, ages = groups.members(), np.arange(AGES)
    expected, deaths = members @ found.standard_deaths, members @ found.impaired_deaths
    covered = ~np.isnan(standard)
    return {
        "table": str(target),
        "standard": {
            "table": settings.mortality.model_dump(mode="json")["table"],
            "age_basis": settings.mortality.age_basis,
            "sex": sex,
            "smoker": smoker,
        },
        "groups": [
            {
                "ages": groups.label(group),
                "exposure": inside @ exposure,
                "standard_deaths": expected[group],
                "impaired_deaths": deaths[group],
                "ratio": deaths[group] / expected[group],
                "mean_age_at_death": (inside * ages) @ found.impaired_deaths / deaths[group],
            }
            for group, inside in enumerate(members)
        ],
        "ages_left_standard": ages[covered & ~members.any(axis=0)].tolist(),
        "rates": [{"age": age, "standard": standard[age], "impaired": found.rates[age]} for age in ages[covered]],
        "warnings": [*study.warnings, *map(str, table_warnings(settings.mortality, None))],
    }
