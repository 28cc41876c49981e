"""Read the columns of an LE report, wherever they are."""

import re

import numpy as np

from lsmodel.arrays import Dates, Floats, Texts
from lsmodel.dates import years_between
from lsmodel.mortality.opinions import CONSTRAINTS
from lsmodel.valuation import Reports
from storage.tapes.headers.layouts import BY, OPINIONS, setting_for
from storage.tapes.headers.meanings import CHOSEN
from storage.tapes.headers.parts import parts_of
from storage.tapes.records.sheet import Sheet
from storage.tapes.records.units import REMAINING

_ROUNDED_MONTHS = 1.1
"""How far apart a whole number of months and the same LE in tenths of a year can be."""


def underwriter_suffixes(sheet: Sheet, life: str) -> list[str]:
    """The suffix of each underwriter's columns on the first or second `life`, where they stand side by side."""
    names = (name.partition(BY) for name in sheet.cells)
    return list(
        dict.fromkeys(life + BY + firm for name, _, firm in names if firm and name in [x + life for x in OPINIONS])
    )


def read_opinions(sheet: Sheet, suffix: str, usual_basis: str) -> Reports:
    """A report for every row, with no life yet. A weight that is not given is NaN."""
    found = {name: sheet.numbers(name + suffix) for name in (*OPINIONS, "weight")}
    le_months, le_basis = _choose_le(sheet, suffix, found, usual_basis)
    _check_columns(sheet, suffix)
    firm = re.sub(r" \d$", "", suffix.partition(BY)[2])
    unnamed, named = f"LE {firm}" if firm.isdigit() else firm, "underwriter" + suffix
    both = ~np.isnan(le_months) & ~np.isnan(found["multiplier"])
    sheet.warn_once(both, "multiplier" + suffix, "the row has an LE too, so the multiplier is solved from that")
    return Reports.of(
        life=np.zeros(len(sheet), np.int64),
        le_months=le_months,
        multiplier=np.where(both, np.nan, found["multiplier"]),
        le_date=_le_dates(sheet, suffix),
        le_basis=le_basis,
        underwriter=np.where(sheet.given(named), sheet.texts(named), unnamed),
        **{name: found[name] for name in ("weight", *CONSTRAINTS)},
    )


def _le_dates(sheet: Sheet, suffix: str) -> Dates:
    """What remains of an LE has been aged already, so it dates from the file and not from its report."""
    dates = sheet.dates(_own_or_shared(sheet, "le_date", suffix))
    name = next((x + suffix for x in OPINIONS if sheet.says(x + suffix, REMAINING)), None)
    if name is None:
        for name in (x + suffix for x in OPINIONS[:5] if x + suffix in sheet.headings):
            if (x := sheet.headings[name]).rank == CHOSEN and not x.stated and re.search("(?i)current|adj", x.header):
                message = (
                    "it is aged from its report's date; if it has been aged already, set "
                    f"{sheet.layout.section}.units.{name} to {REMAINING}"
                )
                sheet.warn_once(years_between(dates, sheet.as_of) > 0, name, message)
        return dates
    day, rows, life = sheet.title_date(sheet.headings[name].header), sheet.given(name), suffix.partition(BY)[0]
    day = np.datetime64("NaT", "D") if day > np.datetime64(sheet.as_of) else day
    when = "the valuation date, and moves with it" if np.isnat(day) else f"the file's date, {day}"
    cure = f"set {sheet.layout.section}.units.{name} to {REMAINING} if that is right, or else to at-report"
    aged = rows & ~np.isnat(dates)
    sheet.warn_once(
        aged & (REMAINING not in sheet.headings[name].stated),
        name,
        f"the column gives the remaining LE, so it counts from {when}; {cure}",
    )
    if (age := sheet.headings.get("age" + life)) and "age_at" in parts_of(age.header).ideas:
        message = "it is the age at the report, but the LE is what remains of that; give a birth_date or a current_age"
        sheet.refuse(np.flatnonzero(aged & ~sheet.given("birth_date" + life))[:1], "age" + life, message)
    return np.where(rows, day, dates)


def _own_or_shared(sheet: Sheet, name: str, suffix: str) -> str:
    """A column that names no underwriter is shared by them all, unless there is a plain LE column too."""
    life = suffix.partition(BY)[0]
    alone = name + suffix in sheet.cells or any(x + life in sheet.cells for x in OPINIONS)
    return name + (suffix if alone else life)


def _check_columns(sheet: Sheet, suffix: str) -> None:
    name = next((x + suffix for x in OPINIONS if x + suffix in sheet.cells), None)
    if name is None:
        return
    if stranger := sheet.headings[name].stranger if BY in suffix else "":
        message = f"it is read as a report by an underwriter called {stranger!r}; if it is not, name it in tape.ignore"
        sheet.warn_once(sheet.given(name), name, message)
    dated = any(x.startswith("le_date") and sheet.given(x).any() for x in sheet.cells)
    if dated and _own_or_shared(sheet, "le_date", suffix) not in sheet.cells:
        setting = setting_for(sheet.layout, "le_date" + suffix)
        message = f"other LEs are dated, but this is taken as made on the valuation date; {setting} can name its date"
        sheet.warn_once(sheet.given(name), name, message)


def _choose_le(sheet: Sheet, suffix: str, found: dict[str, Floats], usual_basis: str) -> tuple[Floats, Texts]:
    """A plain LE if there is one; else the mean or the median, whichever the row or the valuation asks for."""
    le_months, le_basis = found["le_months"], sheet.choices(_own_or_shared(sheet, "le_basis", suffix))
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
