"""A sheet as its filled cells alone, so that time and memory do not depend on how far apart they lie."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Ints
from lsmodel.errors import InputError

MOST_CELLS = 100_000_000
MOST_UNPACKED_BYTES = 2_000_000_000
UNCALCULATED = "#UNCALCULATED!"
"""The text of a formula that has no stored result."""
STRUCK, RAISED, COMMENT = "struck-out", "superscripts", "comments"
STRUCK_BY_RULE = "rule"
"""The kind of remark at the first cell of a range in which a conditional format strikes text out."""

Shown = tuple[str, bool]
"""A cell's text, and whether the workbook holds it as a number."""


class Remark(NamedTuple):
    """What a person sees at a cell beside its value: that it is `STRUCK` or has `RAISED` marks, or a `COMMENT`."""

    row: int
    column: int
    kind: str
    text: str = ""


class Merge(NamedTuple):
    """The first and last row and column of a merged range, counted from 1."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True, eq=False)
class Worksheet:
    """Only the rows and columns that hold something are kept.

    rows, columns: their numbers on the sheet, from 1.
    codes: (column, row), each cell's place in `texts`, whose first is the empty cell.
    stored: by text, that the workbook holds it as a number.
    """

    name: str
    rows: Ints
    columns: Ints
    codes: NDArray[np.int32]
    texts: Sequence[str]
    stored: Sequence[bool]
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Workbook:
    """The `sheets` that were read, and the names of those that are `hidden`. Day 0 is in 1904 if `from_1904`."""

    sheets: list[Worksheet]
    hidden: list[str]
    from_1904: bool = False


@dataclass(eq=False)
class Filled:
    """The cells of a sheet as a reader meets them: for each, a row, a column and the code of what it shows."""

    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    codes: list[int] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    _known: dict[Shown, int] = field(default_factory=lambda: {("", False): 0})

    def code(self, shown: Shown) -> int:
        return self._known.setdefault(shown, len(self._known))

    def add(self, row: int, column: int, shown: Shown) -> None:
        self.rows.append(row)
        self.columns.append(column)
        self.codes.append(self.code(shown))

    def worksheet(self, name: str) -> Worksheet:
        """A cell that is merged down a column stands in each of its rows."""
        given = np.array(self.codes, np.int32)
        (rows, row), (columns, column) = (
            _compact(np.array(numbers, np.int64)[given > 0]) for numbers in (self.rows, self.columns)
        )
        hold_cells(len(rows) * len(columns), name)
        codes = np.zeros((len(columns), len(rows)), np.int32)
        codes[column, row] = given[given > 0]
        for merge in self.merges:
            top, end, at = *rows.searchsorted([merge.top, merge.bottom + 1]), columns.searchsorted(merge.left)
            if merge.left == merge.right and top < end and at < len(columns) and columns[at] == merge.left:
                codes[at, top:end] = codes[at, top]
        texts, stored = zip(*self._known, strict=True)
        return Worksheet(name, rows, columns, codes, texts, stored, self.merges, self.hidden_rows, self.remarks)


def plain_text(runs: Iterable[tuple[str, str]]) -> tuple[str, set[str]]:
    """A text of several runs, each with its look, less its footnote marks and corrections; and the looks that it has.

    A text that is all struck out is kept, since nothing stands in its place.
    """
    runs = [(text, "" if look == RAISED and text.strip() in ("st", "nd", "rd", "th") else look) for text, look in runs]
    kept, struck = ("".join(text for text, look in runs if look == wanted) for wanted in ("", STRUCK))
    return kept if kept.strip() else struck, {look for text, look in runs if look and text.strip()}


def _compact(numbers: Ints) -> tuple[Ints, Ints]:
    """The distinct numbers in order, and each one's place among them."""
    used = np.bincount(numbers) > 0
    return np.flatnonzero(used), (np.cumsum(used) - 1)[numbers]


def hold_cells(cells: int, name: str) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"sheet {name!r} spreads over {cells:,} cells, and the limit is {MOST_CELLS:,}")


def is_named(name: str, names: Sequence[str]) -> bool:
    """Whether a sheet has one of the `names`, in any letter case."""
    return name.strip().casefold() in {each.strip().casefold() for each in names}


def column_letters(number: int) -> str:
    """As a spreadsheet heads the column: 1 is A, and 27 is AA."""
    return column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""
