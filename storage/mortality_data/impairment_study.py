"""The two files of a study of impaired lives, and the table made from them."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality import AgeGroups
from lsmodel.mortality.tables import AGES
from storage.io.files import Location, read_input, write_csv
from storage.mortality_data.blocks import Column, TableBlock, blocks_of, columns_of
from storage.mortality_data.sheet import NumberSheet, read_sheets

_HEADERS = {
    "age": r"(attained)?ages?(group|band|range)?s?",
    "exposure": r"exposures?(years)?|(person|life)years|yearslived",
    "ratio": r"(mortality)?ratio(in)?(pct|percent)?|aeratio",
    "mean_age_at_death": r"(mean|average|avg)ageatdeath",
}
_HIGHEST_LIKELY_RATIO = 50


@dataclass(frozen=True, eq=False)
class Study:
    """`exposure` is the years lived at each age, (AGES,)."""

    exposure: Floats
    groups: AgeGroups
    warnings: list[str]


class _Band(NamedTuple):
    line: int
    first: int
    last: float
    numbers: list[float]


class _File(NamedTuple):
    sheet: NumberSheet
    bands: list[_Band]
    warnings: list[str]


def read_study(exposures: Location, ratios: Location, sex: str) -> Study:
    """A study that is to be set against the standard table of `sex`. Its two files may be one workbook."""
    lived, died = _read(exposures, sex, "exposure"), _read(ratios, sex, "ratio", "mean_age_at_death")
    groups = AgeGroups(*np.array([(band.first, band.last, *band.numbers) for band in died.bands], float).T)
    return Study(_exposure(lived), groups, [*lived.warnings, *died.warnings, *_large_ratios(died)])


def write_table(path: UPath, rates: Floats) -> None:
    import pandas as pd

    ages = np.flatnonzero(~np.isnan(rates))
    write_csv(path, pd.DataFrame({"age": ages, "q": rates[ages]}))


def _exposure(file: _File) -> Floats:
    """A band's years are spread evenly over its ages, and rows add up."""
    exposure = np.zeros(AGES)
    for line, first, last, (years,) in file.bands:
        if last >= AGES:
            raise file.sheet.refusal(line, f"exposure needs a last age, of {AGES - 1} at most")
        if math.isnan(years):
            raise file.sheet.refusal(line, "the exposure is missing")
        exposure[first : int(last) + 1] += years / (last + 1 - first)
    return exposure


def _large_ratios(file: _File) -> list[str]:
    """One such ratio may be true of a grave illness in the young; if all are so large, they are percentages."""
    given = [band for band in file.bands if not math.isnan(band.numbers[0])]
    large = [band for band in given if band.numbers[0] >= _HIGHEST_LIKELY_RATIO]
    if not large:
        return []
    ratio = large[0].numbers[0]
    doubt = f"a ratio of {ratio:g} is {ratio:,.0%} of standard mortality; if {ratio:g}% is meant, write it so"
    if len(large) == len(given):
        raise file.sheet.refusal(large[0].line, f"{doubt}, or head the column `ratio (%)`")
    return [str(file.sheet.refusal(large[0].line, doubt))]


def _read(path: Location, sex: str, needed: str, *optional: str) -> _File:
    def is_header(cells: list[str]) -> bool:
        return {"age", needed} <= {_field(column) for column in columns_of(cells)}

    blocks = [block for sheet in read_sheets(str(path), read_input(path)) for block in blocks_of(sheet, is_header)]
    if not blocks:
        raise InputError(f"{path} has no header with the columns age and {needed}")
    blocks = [block for block in blocks if block.label.sex == sex] or blocks
    if len({(block.sheet.tab, block.title, tuple(block.header[1])) for block in blocks}) > 1:
        raise InputError(f"{path} has {len(blocks)} tables with the columns age and {needed}; keep the one to use")
    block = TableBlock(blocks[0].sheet, blocks[0].above, blocks[0].header, [row for x in blocks for row in x.body])
    if not block.body:
        raise InputError(f"{block.sheet.name} has a header, but no rows")
    columns, warnings = _columns(block, ("age", needed, *optional))
    if (stated := (columns[needed].label | block.label).sex) not in (None, sex):
        warnings.append(f"{block.sheet.name} is of {stated} lives, but is set against the {sex} table; check --sex")
    bands = [
        _Band(
            line,
            *block.sheet.ages(line, cells[columns["age"].at]),
            [_number(block, line, cells, columns.get(name)) for name in (needed, *optional)],
        )
        for line, cells in block.rows()
    ]
    return _File(block.sheet, bands, warnings)


def _field(column: Column) -> str | None:
    return next((name for name, pattern in _HEADERS.items() if re.fullmatch(pattern, column.name)), None)


def _columns(block: TableBlock, fields: tuple[str, ...]) -> tuple[dict[str, Column], list[str]]:
    """Another column is left unread, and named, unless it may be a misspelt one or may part the rows into classes."""
    found: dict[str, Column] = {}
    unread = []
    for column in (column for column in columns_of(block.header[1]) if column.header):
        name = _field(column)
        if name in found or (name is None and re.search(r"age(at|of|$)|^mean|^(sex|gender|smok)", column.name)):
            fault = f"expected the columns {', '.join(fields)}, once each, but found {column.header!r}"
            raise block.sheet.refusal(block.header[0], fault)
        if name is None:
            unread.append(column.header)
        else:
            found[name] = column
    return found, [f"{block.sheet.name}: these columns are not read: {', '.join(unread)}"] if unread else []


def _number(block: TableBlock, line: int, cells: list[str], column: Column | None) -> float:
    if column is None:
        return math.nan
    number = block.sheet.number(line, cell := cells[column.at])
    if _field(column) != "ratio" or cell.endswith("%"):
        return number
    in_percent = 100 in (column.label.per, block.label.per) or column.name.endswith(("pct", "percent"))
    return number / 100 if in_percent else number
