"""A file's cells as text, whatever its format. A column holds each distinct text once, so that it is parsed once."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lsmodel.arrays import Bools, Ints, Texts
from storage.io.workbooks.worksheet import Merge, Remark
from storage.tapes.cells import limits

_SPACES = " \t\r\n\x0b\x0c\x1a\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
_PLACEHOLDER = r"(n/?a|n\.a\.|null|none|nan|nat|unknown|\\N|[-\x{2013}\x{2014}]+)?"


def matches(texts: pa.Array, pattern: str) -> Bools:
    """Which texts are wholly `pattern`, in any letter case."""
    return pc.match_substring_regex(texts, f"(?is)^(?:{pattern})$").to_numpy(zero_copy_only=False)


@dataclass(frozen=True, eq=False)
class Cells:
    """One column. `codes` is each row's place in `texts`; `stored` marks the texts that the file held as numbers."""

    codes: NDArray[np.integer]
    texts: pa.Array
    stored: Bools

    @classmethod
    def of(cls, cells: pa.Array | pa.ChunkedArray | Sequence[str]) -> Self:
        column = cells if isinstance(cells, pa.Array | pa.ChunkedArray) else pa.array(cells, pa.large_string())
        encoded = pc.dictionary_encode(column, null_encoding="encode")
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        texts = pc.fill_null(encoded.dictionary.cast(pa.large_string()), "")
        return cls(encoded.indices.to_numpy(), pc.utf8_trim(texts, _SPACES), np.zeros(len(texts), bool))

    @staticmethod
    def trimmed(texts: Sequence[str]) -> pa.Array:
        return pc.utf8_trim(pa.array(texts, pa.large_string()), _SPACES)

    @classmethod
    def stack(cls, columns: Sequence["Cells"]) -> Self:
        """One column under another."""
        offsets = np.cumsum([0, *(len(column.texts) for column in columns)]).tolist()
        codes = np.concatenate([column.codes + offset for column, offset in zip(columns, offsets, strict=False)])
        texts = pa.concat_arrays([column.texts for column in columns])
        return cls(codes, texts, np.concatenate([column.stored for column in columns]))

    def take(self, rows: NDArray[np.integer] | Bools | slice) -> "Cells":
        """Texts that no row uses any more are dropped, so that they are no evidence of a format."""
        codes, used = self.codes[rows], np.zeros(len(self.texts), bool)
        used[codes] = True
        return Cells((np.cumsum(used, dtype=np.int32) - 1)[codes], self.texts.filter(used), self.stored[used])

    def substitute(self, pattern: str, replacement: str) -> "Cells":
        return replace(self, texts=pc.replace_substring_regex(self.texts, pattern, replacement))

    def text(self, row: int) -> str:
        return self.texts[int(self.codes[row])].as_py()

    def where(self, pattern: str) -> Bools:
        """By row."""
        return matches(self.texts, pattern)[self.codes]

    def filled(self) -> Bools:
        """By row."""
        return pc.not_equal(self.texts, "").to_numpy(zero_copy_only=False)[self.codes]

    def distinct(self) -> Texts:
        return self.texts.to_numpy(zero_copy_only=False)

    def rows_among(self, chosen: Bools) -> int:
        """How many rows hold one of the `chosen` texts."""
        return int(np.count_nonzero(chosen[self.codes])) if chosen.any() else 0

    @cached_property
    def blank(self) -> Bools:
        """By text: it is empty, or stands for a missing value as N/A does."""
        return matches(self.texts, _PLACEHOLDER)


class Joined(NamedTuple):
    """The `positions` of the columns that came from another `sheet`, and the number there of each of the `rows`."""

    positions: range
    sheet: str
    rows: dict[int, int]


@dataclass(frozen=True, eq=False)
class Grid:
    """All of a text file or a worksheet.

    rows: each row's number, as a spreadsheet shows it.
    widths: in a text file, how many cells each row has.
    cut_short: the text ends within a line.
    places: in a worksheet, each column's number from 1, since the empty ones are left out.
    transposed: it was made from a table with a column for each policy.
    """

    columns: list[Cells]
    rows: Ints
    format: str
    delimiter: str = ""
    widths: Ints | None = None
    cut_short: bool = False
    caution: str = ""
    sheet: str = ""
    places: Ints | None = None
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    from_1904: bool = False
    transposed: bool = False
    remarks: list[Remark] = field(default_factory=list)
    joined: tuple[Joined, ...] = ()

    def row(self, position: int) -> list[str]:
        return [column.text(position) for column in self.columns]

    @cached_property
    def head(self) -> list[list[str]]:
        """The rows in which a header can be."""
        tops = (x.texts.take(x.codes[: limits.MOST_TITLE_ROWS + 1]).to_pylist() for x in self.columns)
        return list(map(list, zip(*tops, strict=True)))

    def place(self, position: int) -> int:
        """A column's number in the file, from 1."""
        return position + 1 if self.places is None else int(self.places[position])

    def positions(self, left: int, right: int) -> range:
        """The positions of the columns numbered from `left` to `right`."""
        places = np.arange(1, len(self.columns) + 1) if self.places is None else self.places
        return range(*places.searchsorted([left, right + 1]).tolist())


@dataclass(frozen=True, eq=False)
class Reading:
    """The value of each distinct text of a column; NaN or NaT for one that is blank, or is not what was `expected`.

    A `doubt` refuses the whole column, and a `caution` warns of it.
    """

    values: NDArray[Any]
    how: str
    expected: str
    doubt: str = ""
    caution: str = ""
    currencies: frozenset[str] = frozenset()
