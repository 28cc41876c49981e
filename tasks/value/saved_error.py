"""The error of a saved study, checked against the valuation that assumes it. It needs no cluster."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.errors import InputError, Problem
from lsmodel.experience import ForceError
from lsmodel.valuation import Assumptions, Pool
from storage.fits.study import saved_error
from storage.io.files import Json
from storage.results.experience import AssumedError
from storage.settings import Settings

_NOT_OF_A_CURVE = {"experience", "blend", "parameter_uncertainty", "old_report_years", "outlived_chance"}


@dataclass(frozen=True, eq=False)
class Assumed:
    error: ForceError
    summary: AssumedError
    warnings: list[Problem]


def quoted_basis(settings: Settings) -> dict[str, Json]:
    """The settings, apart from their defaults, that shape the curve of a report."""
    return settings.mortality.model_dump(mode="json", exclude_defaults=True, exclude=_NOT_OF_A_CURVE)


def saved_assumption(pool: Pool, settings: Settings, as_of: date) -> Assumed:
    """The error of a saved study. An underwriter that it did not see has the pool's error, and the prior's own part."""
    folder = settings.mortality.experience
    error, learnt, basis = saved_error(folder)
    for key, value in vars(error.prior).items():
        if key in settings.experience.model_fields_set and getattr(settings.experience, key) != value:
            raise InputError(f"experience.{key} is {value} in {folder}; to change it, run `lsmodel experience` again")
    now, warnings = quoted_basis(settings), []
    if changed := sorted(key for key in basis | now if basis.get(key) != now.get(key)):
        warnings.append(
            f"the error was learnt with another mortality.{changed[0]}, so it may not fit these curves; run `lsmodel "
            "experience` again with these settings"
        )
    if learnt["until"] > str(as_of):
        warnings.append(
            f"it learnt from deaths up to {learnt['until']}, which were not known on {as_of}; use an earlier study"
        )
    covering = error.covering(pool.reports.underwriter[~(pool.reports.le_date > np.datetime64(as_of))])
    return Assumed(
        covering,
        {"source": folder, **learnt, "model": error.prior.model},
        [Problem(x, folder, severity="warning") for x in warnings],
    )


def with_saved_error(assumptions: Assumptions, pool: Pool, settings: Settings) -> Assumptions:
    """For a command with no history of its own, which can take a saved study but has no deaths to learn from."""
    if settings.mortality.experience in ("none", "tape"):
        return assumptions
    return replace(assumptions, experience=saved_assumption(pool, settings, assumptions.as_of).error)
