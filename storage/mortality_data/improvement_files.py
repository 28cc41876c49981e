"""Read a scale of improvement from CSV or XTbML."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality.tables import AGES
from storage.files import Location, read_input
from storage.mortality_data.sheet import NumberSheet, decode, plain_name, read_sheet
from storage.mortality_data.xtbml import grids
from storage.settings.basis import GREATEST_IMPROVEMENT

SEXES = ("male", "female")

_SEX_OF = dict.fromkeys(("m", "male", "males", "men"), "male") | dict.fromkeys(
    ("f", "female", "females", "women"), "female"
)
_RATE_COLUMNS = ("improvement", "improvementrate", "rate")
_YEARS = range(1800, 2300)
_LAYOUTS = "age, and then improvement (with sex and year if wanted), or male and female, or a column for each year"


@dataclass(frozen=True, eq=False)
class SexScale:
    """Yearly `rates` of improvement, (AGES, year). With no `first_year`, the one column holds in every year."""

    rates: Floats
    first_year: int | None


def read_scales(location: Location, sex: str | None) -> dict[str, SexScale]:
    """The scale of each sex that a file covers; one that names no sex covers both. It must cover `sex`, if given."""
    name = str(location)
    text = decode(name, read_input(location))
    if not text.lstrip().startswith("<"):
        scales = _sheet_scales(read_sheet(name, text))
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
    (first, rates), *others = grids(document) or [(0, np.empty((AGES, 0)))]
    about = ElementTree.fromstring(document)
    content, title = (
        about.findtext(f"{{*}}ContentClassification/{{*}}{x}") or "" for x in ("ContentType", "TableName")
    )
    if content and not re.search("projection|improvement", content, re.IGNORECASE):
        raise InputError(f"its content type is {content!r}, but a scale of improvement is a 'Projection Scale'")
    if others or not (first in _YEARS or (first == 0 and rates.shape[1] == 1)):
        raise InputError("expected one table of improvement, by age or by age and calendar year")
    if np.nanmedian(rates) < 0:
        raise InputError("most of its rates are negative, but improvement is taken as positive; give them as CSV")
    named = {_SEX_OF[word] for word in re.findall(r"[a-z]{3,}", title.casefold()) if word in _SEX_OF}
    return dict.fromkeys(named or SEXES, _completed(rates, first or None))


def _sheet_scales(sheet: NumberSheet) -> dict[str, SexScale]:
    cells: dict[str, dict[tuple[int, int], float]] = defaultdict(dict)
    for line, sexes, age, year, rate in _cells(sheet):
        for sex in sexes:
            if (age, year) in cells[sex]:
                raise sheet.refusal(line, f"this is a second rate for age {age}")
            cells[sex][age, year] = rate
    if not cells:
        raise InputError(f"{sheet.name} has no rates of improvement")
    scales = {}
    for sex, known in cells.items():
        ages, years = np.transpose(list(known))
        rates = np.full((AGES, np.ptp(years) + 1), np.nan)
        rates[ages, years - years.min()] = list(known.values())
        try:
            scales[sex] = _completed(rates, int(years.min()) or None)
        except InputError as error:
            raise InputError(f"{sheet.name}: {error}") from None
    return scales


def _cells(sheet: NumberSheet) -> Iterator[tuple[int, tuple[str, ...], int, int, float]]:
    """Each rate, after its line, its sexes, its age and its calendar year, which is 0 if the file has none."""
    start = next((at for at, (_, row) in enumerate(sheet.rows) if "age" in map(plain_name, row)), 0)
    line, header = sheet.rows[start][0], [plain_name(cell) for cell in sheet.rows[start][1]]
    columns = [name for name in header if name in _RATE_COLUMNS or name in _SEX_OF or _is_year(name)]
    unread = [name for name in header if name and name not in (*columns, "age", "sex", "year")]
    dated = {_is_year(name) for name in columns}
    if "age" not in header or unread or len(dated) != 1 or len(set(columns)) < len(columns):
        raise sheet.refusal(line, f"a scale of improvement has the columns {_LAYOUTS}; found {', '.join(header)}")
    for line, cells in sheet.rows[start + 1 :]:
        row = dict(zip(header, sheet.fitted((line, cells), len(header)), strict=False))
        if "sex" in row and plain_name(row["sex"]) not in _SEX_OF:
            raise sheet.refusal(line, f"expected male or female, but found {row['sex']!r}")
        if "year" in row and not _is_year(row["year"]):
            raise sheet.refusal(line, f"expected a calendar year, but found {row['year']!r}")
        youngest, oldest = sheet.ages(line, row["age"])
        for name in columns:
            sex = _SEX_OF.get(name) or _SEX_OF.get(plain_name(row.get("sex", "")))
            year, rate = int(name if _is_year(name) else row.get("year", 0)), _rate(sheet, line, row[name])
            for age in () if math.isnan(rate) else range(youngest, int(min(oldest, AGES - 1)) + 1):
                yield line, (sex,) if sex else SEXES, age, year, rate


def _is_year(text: str) -> bool:
    return text.isdecimal() and int(text) in _YEARS


def _rate(sheet: NumberSheet, line: int, cell: str) -> float:
    rate = -sheet.number(line, cell[1:]) if cell.startswith("-") else sheet.number(line, cell)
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
    return SexScale(rates, first_year)
