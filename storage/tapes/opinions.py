"""Read the columns of an LE report, wherever they are."""

import numpy as np

from lsmodel.arrays import Floats, Texts
from lsmodel.mortality.opinions import CONSTRAINTS
from lsmodel.valuation import Reports
from storage.tapes.layouts import OPINIONS
from storage.tapes.sheet import Sheet

_ROUNDED_MONTHS = 1.1
"""How far apart a whole number of months and the same LE in tenths of a year can be."""


def read_opinions(sheet: Sheet, suffix: str, usual_basis: str) -> Reports:
    """A report for every row, with no life yet. A weight that is not given is NaN."""
    found = {name: sheet.numbers(name + suffix) for name in (*OPINIONS, "weight")}
    le_months, le_basis = _choose_le(sheet, suffix, found, usual_basis)
    both = ~np.isnan(le_months) & ~np.isnan(found["multiplier"])
    sheet.warn_once(both, "multiplier" + suffix, "the row has an LE too, so the multiplier is solved from that")
    return Reports.of(
        life=np.zeros(len(sheet), np.int64),
        le_months=le_months,
        multiplier=np.where(both, np.nan, found["multiplier"]),
        le_date=sheet.dates("le_date" + suffix),
        le_basis=le_basis,
        underwriter=np.where(sheet.given("underwriter" + suffix), sheet.texts("underwriter" + suffix), ""),
        **{name: found[name] for name in ("weight", *CONSTRAINTS)},
    )


def _choose_le(sheet: Sheet, suffix: str, found: dict[str, Floats], usual_basis: str) -> tuple[Floats, Texts]:
    """A plain LE if there is one; else the mean or the median, whichever the row or the valuation asks for."""
    le_months, le_basis = found["le_months"], sheet.choices("le_basis" + suffix)
    for name in ("le", "le_years"):
        apart = np.abs(found[name] - le_months) > _ROUNDED_MONTHS
        sheet.refuse(apart, name + suffix, "another column gives this row a different LE")
        le_months = np.where(np.isnan(le_months), found[name], le_months)
    mean, median = found["mean_le"], found["median_le"]
    median_wanted = np.where(le_basis == "", usual_basis, le_basis) == "median"
    is_median = np.isnan(le_months) & ~np.isnan(median) & (median_wanted | np.isnan(mean))
    is_mean = np.isnan(le_months) & ~np.isnan(mean) & ~is_median
    le_basis[is_median], le_basis[is_mean] = "median", "mean"
    return np.select([is_median, is_mean], [median, mean], le_months), le_basis
