"""Read a scale of improvement from CSV, a workbook or XTbML."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality.tables import AGES
from storage.io.files import Location, read_input
from storage.io.text import plain_name
from storage.io.workbooks import is_workbook
from storage.mortality_data.labels import Label
from storage.mortality_data.sheet import NumberSheet, decode, read_sheets
from storage.mortality_data.xtbml import grid_of, read_document
from storage.settings.basis import GREATEST_IMPROVEMENT

SEXES = ("male", "female")

_SEX_OF = dict.fromkeys(("m", "male", "males", "men"), "male") | dict.fromkeys(
    ("f", "female", "females", "women"), "female"
)
_RATE_COLUMNS = ("improvement", "improvementrate", "rate")
_YEARS = range(1800, 2300)
_ADULT_AGE, _MOST_AT_OLDEST = 50, 0.04
_LAYOUTS = "age, and then improvement (with sex and year if wanted), or male and female, or a column for each year"


@dataclass(frozen=True, eq=False)
class SexScale:
    """Yearly `rates` of improvement, (AGES, year). With no `first_year`, the one column holds in every year."""

    rates: Floats
    first_year: int | None


def read_scales(location: Location, sex: str | None) -> dict[str, SexScale]:
    """The scale of each sex that a file covers; one that names no sex covers both. It must cover `sex`, if given."""
    name, data = str(location), read_input(location)
    if is_workbook(data) or not (text := decode(name, data)).lstrip().startswith("<"):
        scales = _sheet_scales(name, read_sheets(name, data))
    else:
        try:
            scales = xtbml_scales(text)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if sex is not None and sex not in scales:
        raise InputError(f"{name} is a scale for {next(iter(scales))} lives, but is given for {sex} lives")
    return scales


def xtbml_scales(document: bytes | str) -> dict[str, SexScale]:
    """One table by age, or by age and calendar year, under the sex that its title names."""
    read = read_document(document)
    if read.content_type and not re.search("projection|improvement", read.content_type, re.IGNORECASE):
        raise InputError(f"its content type is {read.content_type!r}, but that of a scale is 'Projection Scale'")
    tables = [grid_of(section) for section in read.sections]
    if len(tables) != 1 or not (tables[0][0] in _YEARS or (tables[0][0] == 0 and tables[0][1].shape[1] == 1)):
        raise InputError("expected one table of improvement, by age or by age and calendar year")
    [(first_year, rates)], sex = tables, Label.of(read.name).sex
    if np.nanmedian(rates) < 0:
        raise InputError("most of its rates are negative, but improvement is taken as positive; give them as CSV")
    return dict.fromkeys([sex] if sex else SEXES, _completed(rates, first_year or None))


def _sheet_scales(name: str, sheets: list[NumberSheet]) -> dict[str, SexScale]:
    """A workbook's sheets that have no ages are taken to be notes."""
    cells: dict[str, dict[tuple[int, int], float]] = defaultdict(dict)
    for sheet in (sheet for sheet in sheets if not sheet.tab or _header_row(sheet) is not None):
        for line, sex, age, year, rate in _cells(sheet):
            if (age, year) in cells[sex]:
                raise sheet.refusal(line, f"this is a second rate for age {age}")
            cells[sex][age, year] = rate
    if not cells:
        raise InputError(f"{name} has no rates of improvement; expected the columns {_LAYOUTS}")
    scales = {}
    for sex, known in cells.items():
        ages, years = np.transpose(list(known))
        if years.min() == 0 < years.max():
            raise InputError(f"{name} has rates by calendar year for some {sex} ages, and not for others")
        rates = np.full((AGES, np.ptp(years) + 1), np.nan)
        rates[ages, years - years.min()] = list(known.values())
        try:
            scales[sex] = _completed(rates, int(years.min()) or None)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return scales


def _header_row(sheet: NumberSheet) -> int | None:
    return next((at for at, (_, row) in enumerate(sheet.rows) if "age" in map(plain_name, row)), None)


def _cells(sheet: NumberSheet) -> Iterator[tuple[int, str, int, int, float]]:
    """Each rate, after its line, its sex, its age and its calendar year, which is 0 if the file has none."""
    start = _header_row(sheet) or 0
    titled = Label.of(sheet.tab, *(" ".join(row) for _, row in sheet.rows[:start])).sex
    line, header = sheet.rows[start][0], [plain_name(cell) for cell in sheet.rows[start][1]]
    columns = [name for name in header if name in _RATE_COLUMNS or name in _SEX_OF or _is_year(name)]
    unread = [name for name in header if name and name not in (*columns, "age", "sex", "year")]
    dated = {_is_year(name) for name in columns}
    if "age" not in header or unread or len(dated) != 1 or len(set(columns)) < len(columns):
        raise sheet.refusal(line, f"a scale of improvement has the columns {_LAYOUTS}; found {', '.join(header)}")
    per = 100 if _in_percent(sheet, start, [header.index(name) for name in columns]) else 1
    for line, cells in sheet.rows[start + 1 :]:
        row = dict(zip(header, sheet.fitted((line, cells), len(header)), strict=False))
        if "sex" in row and plain_name(row["sex"]) not in _SEX_OF:
            raise sheet.refusal(line, f"expected male or female, but found {row['sex']!r}")
        if "year" in row and not _is_year(row["year"]):
            raise sheet.refusal(line, f"expected a calendar year, but found {row['year']!r}")
        youngest, oldest = sheet.ages(line, row["age"])
        for name in columns:
            sex = _SEX_OF.get(name) or _SEX_OF.get(plain_name(row.get("sex", ""))) or titled
            year, rate = int(name if _is_year(name) else row.get("year", 0)), _rate(sheet, line, row[name], per)
            for age in () if math.isnan(rate) else range(youngest, int(min(oldest, AGES - 1)) + 1):
                yield from ((line, each, age, year, rate) for each in ([sex] if sex else SEXES))


def _is_year(text: str) -> bool:
    return text.isdecimal() and int(text) in _YEARS


def _in_percent(sheet: NumberSheet, start: int, columns: list[int]) -> bool:
    """The words must say so, and the numbers too, since a spreadsheet saves 1% as 0.01 under any header."""
    if not any(re.search("(?i)%|per ?cent", cell) for _, row in sheet.rows[: start + 1] for cell in row):
        return False
    cells = ((line, row[at]) for line, row in sheet.rows[start + 1 :] for at in columns if at < len(row))
    return any(sheet.number(line, cell.removeprefix("-")) > GREATEST_IMPROVEMENT for line, cell in cells)


def _rate(sheet: NumberSheet, line: int, cell: str, per: int) -> float:
    rate = -sheet.number(line, cell[1:]) if cell.startswith("-") else sheet.number(line, cell)
    rate /= 1 if cell.endswith("%") else per
    if abs(rate) > GREATEST_IMPROVEMENT:
        raise sheet.refusal(line, f"expected a yearly rate such as 0.01 or 1%, but found {cell!r}")
    return rate


def _completed(rates: Floats, first_year: int | None) -> SexScale:
    """The first and the last age stand for those beyond them. A gap between the two is refused."""
    given = np.flatnonzero(~np.isnan(rates).all(axis=1))
    rates = rates[np.clip(np.arange(AGES), given[0], given[-1])]
    for age, year in np.argwhere(np.isnan(rates[given[0] :])):
        when = f" in {first_year + year}" if first_year else ""
        raise InputError(f"the scale has no rate for age {given[0] + age}{when}")
    if (greatest := np.abs(rates).max()) > GREATEST_IMPROVEMENT:
        raise InputError(f"expected yearly rates of improvement such as 0.01, but found {greatest:g}")
    by_age = rates.mean(axis=1)
    if (
        by_age[-1] > _MOST_AT_OLDEST
        and (np.diff(by_age[_ADULT_AGE:]) >= 0).all()
        and by_age[-1] > 3 * by_age[_ADULT_AGE]
    ):
        raise InputError("its rates rise steadily with age, as death rates do; a scale has the yearly falls in them")
    return SexScale(rates, first_year)
