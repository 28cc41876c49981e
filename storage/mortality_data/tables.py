"""Read the user's base table: XTbML or CSV, select or ultimate, of one class of lives or of several."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lsmodel.errors import InputError
from lsmodel.mortality import MortalityTable
from lsmodel.mortality.tables import AGES
from storage.files import Location, read_input
from storage.mortality_data.sheet import NumberSheet, Row, decode, plain_name, read_sheet
from storage.mortality_data.surfaces import SEX_NAMES, sex_of
from storage.mortality_data.xtbml import select_and_ultimate

EVERYBODY = "everybody"
"""The class of a table that names none."""

# The Society of Actuaries' CSV files head each of their tables with `Row\Column`.
_AGE_NAMES = ("age", "x", "issueage", "issage", "selectage", "rowcolumn", "attainedage")
_RATE_NAMES = ("q", "qx", "rate", "mortalityrate", "deathrate", "probability")
_ULTIMATE_NAMES = ("ultimate", "ult")
_BESIDE_SELECT_YEARS = (*_AGE_NAMES, *_ULTIMATE_NAMES, *SEX_NAMES, "attage", "smoker", "smoking")
_SELECT_YEAR = re.compile(r"(?:dur|duration|year)?[ _]?([0-9]+)(?:[.,]0*)?", re.IGNORECASE)
_CLASS_NAMES = {
    sex + habit: f"{sex}_smoker" if habit == "smoker" else sex
    for sex in ("male", "female")
    for habit in ("", "nonsmoker", "smoker")
}
_SMOKES = dict.fromkeys(("yes", "y", "true", "1", "smoker", "s"), True)
_SMOKES |= dict.fromkeys(("no", "n", "false", "0", "nonsmoker", "ns"), False)


class _Rate(NamedTuple):
    """With no `duration`, an ultimate rate at an attained age."""

    line: int
    lives: str
    age: int
    duration: int | None
    text: str


def read_table(path: Location, lives: str | None = None) -> MortalityTable:
    """A file's only table, or that of the class `lives`: male, female, male_smoker or female_smoker."""
    tables = read_tables(path)
    if lives in tables:
        return tables[lives]
    if len(tables) == 1 and (lives is None or EVERYBODY in tables):
        return next(iter(tables.values()))
    raise InputError(f"{path} has tables for {', '.join(tables)}, but {lives or 'a single table'} is wanted")


def read_tables(path: Location) -> dict[str, MortalityTable]:
    """The table of each class of lives that the file has, or of `EVERYBODY`."""
    name = str(path)
    text = decode(name, read_input(path))
    tables = _csv_tables(read_sheet(name, text)) if text.lstrip()[:1] != "<" else _xml_table(name, text)
    for table in tables.values():
        _check(name, table)
    return tables


def _xml_table(name: str, text: str) -> dict[str, MortalityTable]:
    try:
        return {EVERYBODY: select_and_ultimate(text.lstrip())}
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _csv_tables(sheet: NumberSheet) -> dict[str, MortalityTable]:
    headers = [at for at, (_, cells) in enumerate(sheet.rows) if _is_header(cells)]
    if not headers:
        raise InputError(f"{sheet.name} has no header with the columns age and q, or age and a column a select year")
    by_class = defaultdict(list)
    for at, end in zip(headers, [*headers[1:], len(sheet.rows)], strict=True):
        body = sheet.rows[at + 1 : end]
        if plain_name(sheet.rows[at][1][0]) == "rowcolumn":
            body = [(line, cells + [""] * AGES) for line, cells in body if cells[0].isdigit()]
        for rate in _rates(sheet, sheet.rows[at], body):
            by_class[rate.lives].append(rate)
    if not by_class:
        raise InputError(f"{sheet.name} has a header, but no rates")
    return {lives: _table(sheet, rates) for lives, rates in by_class.items()}


def _is_header(cells: list[str]) -> bool:
    names = [plain_name(cell) for cell in cells]
    holds_rates = any(name in _RATE_NAMES or name in _CLASS_NAMES for name in names)
    holds_rates |= any(_SELECT_YEAR.fullmatch(cell) for cell in cells)
    return holds_rates and any(name in _AGE_NAMES for name in names)


def _rates(sheet: NumberSheet, header: Row, body: list[Row]) -> Iterator[_Rate]:
    names = [plain_name(cell) for cell in header[1]]
    age_at, rate_at, ultimate_at, sex_at, smoker_at, duration_at = (
        next((names.index(name) for name in known if name in names), None)
        for known in (_AGE_NAMES, _RATE_NAMES, _ULTIMATE_NAMES, SEX_NAMES, ("smoker", "smoking"), ("duration",))
    )
    durations = _select_years(sheet, header) if rate_at is None else {}
    if len(durations) == 1 and ultimate_at is None:
        (rate_at, _), durations = durations.popitem(), {}
    classes = {at: _CLASS_NAMES[name] for at, name in enumerate(names) if name in _CLASS_NAMES}
    for row in body:
        line, cells = row[0], sheet.fitted(row, max(at for at, name in enumerate(names) if name) + 1)
        age, last_age = sheet.ages(line, cells[age_at or 0])
        if age < last_age < math.inf:
            raise sheet.refusal(line, f"a base table needs single ages, but found {cells[age_at or 0]!r}")
        lives = _class_of(sheet, line, *(None if at is None else cells[at] for at in (sex_at, smoker_at)))
        duration = None if duration_at is None else _duration(sheet, line, cells[duration_at])
        if durations:
            yield from (_Rate(line, lives, age, year, cells[at]) for at, year in durations.items())
            if ultimate_at is not None:
                yield _Rate(line, lives, age + len(durations), None, cells[ultimate_at])
        else:
            columns = classes if rate_at is None else {rate_at: lives}
            yield from (_Rate(line, named, age, duration, cells[at]) for at, named in columns.items())


def _select_years(sheet: NumberSheet, header: Row) -> dict[int, int]:
    """By column. A column that was passed over would shift every select year, so none may be."""
    line, cells = header
    years = {at: int(found[1]) for at, cell in enumerate(cells) if (found := _SELECT_YEAR.fullmatch(cell))}
    if not years:
        return {}
    for at, cell in enumerate(cells):
        if at not in years and (cell or any(cells[at:])) and plain_name(cell) not in _BESIDE_SELECT_YEARS:
            raise sheet.refusal(line, f"expected a select year or ultimate to head each column, but found {cell!r}")
    if (first := min(years.values())) > 1 or sorted(years.values()) != list(range(first, first + len(years))):
        raise sheet.refusal(line, "the columns of a base table must be select years in a row, from 0 or 1")
    if len(years) >= AGES:
        raise sheet.refusal(line, f"a table has fewer than {AGES} select years")
    return years


def _class_of(sheet: NumberSheet, line: int, sex: str | None, smoker: str | None) -> str:
    if smoker is not None and (sex is None or plain_name(smoker) not in _SMOKES):
        raise sheet.refusal(line, f"the column smoker needs a column sex, and yes or no, but found {smoker!r}")
    if sex is None or (named := sex_of(sheet, line, sex)) == "total":
        return EVERYBODY
    return f"{named}_smoker" if smoker is not None and _SMOKES[plain_name(smoker)] else named


def _duration(sheet: NumberSheet, line: int, cell: str) -> int | None:
    if plain_name(cell) in ("", *_ULTIMATE_NAMES):
        return None
    if not (duration := sheet.number(line, cell)).is_integer() or duration >= AGES:
        raise sheet.refusal(line, f"expected a duration in whole years, or ultimate, but found {cell!r}")
    return int(duration)


def _table(sheet: NumberSheet, rates: list[_Rate]) -> MortalityTable:
    """The lowest duration is the first select year. With no ultimate rates, the highest duration gives them."""
    durations = [rate.duration for rate in rates if rate.duration is not None]
    first, select_years = min(durations, default=0), int(np.ptp(durations)) + 1 if durations else 0
    grid = np.full((AGES, select_years + 1), np.nan)
    for rate in rates:
        if math.isnan(value := sheet.number(rate.line, rate.text)):
            continue
        if value > 1:
            raise sheet.refusal(rate.line, f"a probability of death is at most 1, but found {rate.text!r}")
        if rate.age >= AGES:
            raise sheet.refusal(rate.line, f"a table must end by age {AGES - 1}")
        cell = (rate.age, -1 if rate.duration is None else rate.duration - first)
        if not math.isnan(grid[cell]):
            raise sheet.refusal(rate.line, f"an earlier line has a rate for age {rate.age} too")
        grid[cell] = value
    if len(durations) == len(rates):
        grid[select_years - 1 :, -1] = grid[: AGES + 1 - select_years, -2]
    return MortalityTable(grid[:, -1], grid[:, :-1])


def _check(name: str, table: MortalityTable) -> None:
    """A hole would end the table there, and every life with it."""
    ages = np.flatnonzero(~np.isnan(table.ultimate))
    if not len(ages):
        raise InputError(f"{name} has no ultimate rates")
    if len(holes := np.setdiff1d(np.arange(ages[0], ages[-1]), ages)):
        raise InputError(f"{name} has no ultimate rate for age {holes[0]}")
    ends = np.arange(AGES) + (~np.isnan(table.rates_by_start_age())).sum(axis=1)
    if len(cut := np.flatnonzero((ends > np.arange(AGES)) & (ends <= ages[-1]))):
        raise InputError(f"{name} has no rate for age {ends[cut[0]]} of a life selected at {cut[0]}")
