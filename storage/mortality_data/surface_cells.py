"""The cells of a history, by age and year: from a long table, a matrix, or a workbook with a sheet for each period."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from lsmodel.errors import InputError
from storage.io.text import plain_name
from storage.mortality_data.blocks import (
    CENTRAL_RATE_NAMES,
    PROBABILITY_NAMES,
    RATE_NAMES,
    SEX_NAMES,
    SEXES,
    Column,
    TableBlock,
    columns_of,
    position,
    sex_of,
)
from storage.mortality_data.labels import Label
from storage.mortality_data.sheet import NumberSheet

Measure = Literal["rates", "deaths", "exposures"]

AGE_NAMES = ("age", "ages", "x", "agegroup", "ageyear", "agegroups", "ageband", "exactage", "agex", "attainedage")
YEAR = re.compile(r"[XY]?([12]\d{3})(?:\.0*)?([-+]?)")

YEAR_NAMES = ("year", "years", "period", "calendaryear", "yearage", "yr", "timeperiod")
CAUSE_NAMES = ("cause", "causeofdeath", "causename", "icd10")
PLACE_NAMES = ("popname", "country", "countrycode", "state", "region", "location", "geo")
_MEASURE_NAMES = {
    "rates": (*CENTRAL_RATE_NAMES, *RATE_NAMES, *PROBABILITY_NAMES),
    "deaths": ("deaths", "death", "dxt", "d", "dx"),
    "exposures": ("exposures", "exposure", "ext", "e", "ex", "population"),
}


class Cell(NamedTuple):
    """`label` has the sex, and what the column says of the number. `place` is the row's country, if it names one."""

    sheet: NumberSheet
    line: int
    label: Label
    age: str
    year: str
    value: float
    place: str = ""


def is_header(cells: list[str]) -> bool:
    names, labels = {plain_name(cell) for cell in cells}, [cell for cell in cells[1:] if cell]
    if names & set(AGE_NAMES) and names & set(YEAR_NAMES) and len(names) > 2:
        return not names & {"by", "and", "of"}
    if plain_name(cells[0]) in YEAR_NAMES:
        return len(labels) > 1 and all(re.match(r"[<XY]? ?\d|under", label, re.IGNORECASE) for label in labels)
    return not cells[0][:1].isdigit() and len(labels) > 1 and all(YEAR.fullmatch(label) for label in labels)


def is_header_of_one_year(cells: list[str]) -> bool:
    if not any(plain_name(cell) in AGE_NAMES for cell in cells):
        return False
    known = {name for names in _MEASURE_NAMES.values() for name in names}
    return any(column.name in known or column.label.sex for column in columns_of(cells))


def cells_of(block: TableBlock, measure: Measure, year: int | None = None) -> Iterator[Cell]:
    """`year` is that of a table which has no column of years."""
    names = {plain_name(cell) for cell in block.header[1]}
    if year is None and not (names & set(AGE_NAMES) and names & set(YEAR_NAMES)):
        return _matrix_cells(block)
    return (cell for panel in block.panels(AGE_NAMES) for cell in _long_cells(block, panel, measure, year))


def _matrix_cells(block: TableBlock) -> Iterator[Cell]:
    labels = {at: label for at, label in enumerate(block.header[1]) if at and label}
    row_a_year = not all(YEAR.fullmatch(label) for label in labels.values())
    corner = Label.of(block.header[1][0])
    stated = replace(Label(corner.sex, quantity=corner.quantity) | block.label, per=None)
    for line, cells in block.rows():
        for at, label in labels.items():
            age, year = (label, cells[0]) if row_a_year else (cells[0], label)
            yield Cell(block.sheet, line, stated, age, year, block.sheet.number(line, cells[at]))


def _long_cells(block: TableBlock, panel: list[Column], measure: Measure, year: int | None) -> Iterator[Cell]:
    sheet, stated = block.sheet, replace(block.label, per=None)
    age_at, year_at, sex_at, place_at, cause_at = (
        position([*panel, *columns_of(block.header[1])], names)
        for names in (AGE_NAMES, YEAR_NAMES, SEX_NAMES, PLACE_NAMES, CAUSE_NAMES)
    )
    columns, exposures = _value_columns(block, panel, measure), {}
    if not columns and measure == "rates":
        exposures = {column.label.sex: column.at for column in _named(panel, _MEASURE_NAMES["exposures"])}
        columns = [_as_rate(x) for x in _named(panel, _MEASURE_NAMES["deaths"]) if x.label.sex in exposures]
    if not columns:
        wanted = f"{', '.join(_MEASURE_NAMES[measure][:2])}, value, male or female"
        raise sheet.refusal(block.header[0], f"no column holds {measure}; name it {wanted}")
    labels = {column.at: column.label | stated for column in columns}
    for line, cells in block.rows():
        when = str(year) if year_at is None else cells[year_at]
        place = "" if place_at is None else cells[place_at]
        if cause_at is not None and not re.match(r"(?i)all|total|any|a00-|$", cells[cause_at]):
            raise sheet.refusal(line, f"the cause is {cells[cause_at]!r}, but a fit needs the deaths from all causes")
        for column in columns:
            label, value = labels[column.at], sheet.number(line, cells[column.at])
            if sex_at is not None:
                label = replace(label, sex=sex_of(sheet, line, cells[sex_at]))
            if exposures:
                value /= sheet.number(line, cells[exposures[column.label.sex]]) or math.nan
            if cells[column.at].endswith("%"):
                label = replace(label, per=1)
            yield Cell(sheet, line, label, cells[age_at or 0], when, value, place)


def _as_rate(deaths: Column) -> Column:
    return replace(deaths, label=Label(deaths.label.sex, quantity="central-rate", per=1))


def _value_columns(block: TableBlock, panel: list[Column], measure: Measure) -> list[Column]:
    names = {column.name for column in panel}
    if "lx" in names and measure != "rates":
        raise InputError(f"{block.sheet.name} is a life table, which gives rates but not {measure}")
    if {"nx", "qx"} <= names:
        # Beside other commutation functions, as in the SSA's tables, M(x) is one too and not a death rate.
        return _named(panel, ("qx",))
    by_sex = [x for x in panel if (not x.name and x.label.sex) or x.name in ("total", "both", "bothsexes", "all", "t")]
    if by_sex:
        return [replace(x, label=Label(SEXES.get(x.name)) | x.label) for x in by_sex]
    return _named(panel, (*_MEASURE_NAMES[measure], "value"))


def _named(panel: list[Column], names: tuple[str, ...]) -> list[Column]:
    """For each sex, the columns that have the earliest of these names."""
    by_sex = defaultdict(list)
    for column in panel:
        if (name := re.sub("^total|total$", "", column.name)) in names:
            label = column.label | Label(None if name == column.name else "total")
            by_sex[label.sex].append(replace(column, name=name, label=label))
    first = {sex: min(names.index(column.name) for column in columns) for sex, columns in by_sex.items()}
    return [column for sex, columns in by_sex.items() for column in columns if column.name == names[first[sex]]]
