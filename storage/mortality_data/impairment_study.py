"""The two files of a study of impaired lives, and the table made from them."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality import AgeGroups
from lsmodel.mortality.tables import AGES
from storage.files import Location, read_input, write_csv
from storage.mortality_data.sheet import NumberSheet, decode, plain_name, read_sheet


def read_study_exposure(path: Location) -> Floats:
    """Years lived at each age, (AGES,). A band's are spread evenly over its ages, and rows add up."""
    sheet, exposure = _open(path), np.zeros(AGES)
    for line, first, last, (years,) in _rows(sheet, "exposure"):
        if last >= AGES:
            raise sheet.refusal(line, f"exposure needs a last age, of {AGES - 1} at most")
        if math.isnan(years):
            raise sheet.refusal(line, "the exposure is missing")
        exposure[first : int(last) + 1] += years / (last + 1 - first)
    return exposure


def read_age_groups(path: Location) -> AgeGroups:
    rows = [(first, last, *numbers) for _, first, last, numbers in _rows(_open(path), "ratio", "mean_age_at_death")]
    return AgeGroups(*np.array(rows, float).T)


def write_table(path: UPath, rates: Floats) -> None:
    ages = np.flatnonzero(~np.isnan(rates))
    write_csv(path, pd.DataFrame({"age": ages, "q": rates[ages]}))


def _open(path: Location) -> NumberSheet:
    return read_sheet(str(path), decode(str(path), read_input(path)))


def _rows(sheet: NumberSheet, needed: str, *optional: str) -> Iterator[tuple[int, int, float, list[float]]]:
    """Each row's line, its first and last age, and the named numbers. Lines above the header are a title."""
    named = ([plain_name(cell) for cell in cells] for _, cells in sheet.rows)
    at, header = next(((at, names) for at, names in enumerate(named) if {"age", needed} <= set(names)), (-1, []))
    if not header:
        raise InputError(f"{sheet.name} has no header with the columns age and {needed}")
    columns = [plain_name(name) for name in (needed, *optional)]
    for name, cell in zip(header, sheet.rows[at][1], strict=True):
        if name not in ("", "age", *columns) or (name and header.count(name) > 1):
            known = ", ".join(("age", needed, *optional))
            raise sheet.refusal(sheet.rows[at][0], f"expected the columns {known}, once each, but found {cell!r}")
    if not sheet.rows[at + 1 :]:
        raise InputError(f"{sheet.name} has a header, but no rows")
    for row in sheet.rows[at + 1 :]:
        line, cells = row[0], dict(zip(header, sheet.fitted(row, len(header)), strict=False))
        yield line, *sheet.ages(line, cells["age"]), [sheet.number(line, cells.get(name, "")) for name in columns]
