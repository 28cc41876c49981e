"""Make an impaired table from a study, with no cluster."""

from typing import Any

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality import impair_table
from lsmodel.mortality.tables import AGES
from storage.assumptions import base_tables
from storage.files import Location, locate
from storage.impairment_study import read_age_groups, read_study_exposure, write_table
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
) -> dict[str, Any]:
    """The standard is the ultimate part of the settings' table."""
    target = locate(out)
    if target.is_dir():
        raise InputError(f"{out} is a folder, not a file")
    if target.exists() and not overwrite:
        raise InputError(f"{out} already exists; choose another --out, or add --overwrite")
    exposure, groups = read_study_exposure(exposures), read_age_groups(ratios)
    tables = base_tables(settings)
    for reason in tables.missing(np.array([female]), np.array([smoker])).values():
        raise InputError(reason)
    standard = _ultimate(tables.rates[int(female), int(smoker)])
    found = impair_table(standard, exposure, groups)
    write_table(target, found.rates)
    members, ages = groups.members(), np.arange(AGES)
    expected, deaths = members @ found.standard_deaths, members @ found.impaired_deaths
    covered = ~np.isnan(standard)
    return {
        "table": target,
        "standard": {
            "table": settings.mortality.model_dump(mode="json")["table"],
            "age_basis": settings.mortality.age_basis,
            "sex": "female" if female else "male",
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
        "ages_left_standard": ages[covered & ~members.any(axis=0)],
        "rates": [{"age": age, "standard": standard[age], "impaired": found.rates[age]} for age in ages[covered]],
    }


def _ultimate(rates: Floats) -> Floats:
    """From rates by (start age, table year), each attained age's at the longest duration that reaches it."""
    ultimate = np.full(AGES, np.nan)
    for start_age in reversed(range(AGES)):
        row = rates[start_age, : AGES - start_age]
        ultimate[start_age:] = np.where(np.isnan(row), ultimate[start_age:], row)
    return ultimate
