"""Read CSV and its kin: find the encoding and the delimiter, and keep every row, however many cells it has."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from lsmodel.errors import InputError, Problem
from storage.io.text import SEPARATORS, Rows, as_utf8, find_separator, stated_encoding
from storage.tapes.cells import limits
from storage.tapes.cells.grid import Cells, Grid

_BLOCK_BYTES, _TAIL_BYTES = 1 << 24, 1 << 12
_OPEN_QUOTE = "a quotation mark is not closed"


def read_delimited(data: bytes, *, encoding: str | None, most_rows: int, score: Callable[[list[str]], int]) -> Grid:
    """`score` says how much a row looks like the header; the delimiter is the one that gives the best."""
    text, used = _as_utf8(data, encoding)
    limits.hold_to(most_rows + limits.MOST_TITLE_ROWS, lines := max(text.count(b"\n"), text.count(b"\r")), "lines")

    def likeness(_: str, rows: Rows) -> tuple[int, int]:
        return max(((score(row), len(row)) for row in rows if row[1:]), default=(0, 0))

    delimiter, head = find_separator(text, likeness, rows=2 * limits.MOST_TITLE_ROWS)
    if lines >= most_rows and (scores := [score(row) for row in head]):
        tail = text[-_TAIL_BYTES:]
        after_data = len(re.findall(rb"\r\n?|\n", tail[len(tail.rstrip()) :]))
        limits.hold_to(most_rows, lines - after_data - scores.index(max(scores)), "lines under its header")
    usual = Counter(len(row) for row in head if len(row) > 1).most_common(1)
    columns, widths = _parse(text, delimiter, usual[0][0] if usual else 1)
    for column in columns:
        _refuse_swallowed_rows(column, delimiter, int(widths.max()))
    garbled = used == "cp1252" and not encoding and re.search(rb"[\xa1-\xff]{4}|\xc3[\x80-\xbf]", data)
    return Grid(
        # Quotes after a space, Excel's ="007", and the apostrophe that keeps a text from being run as a formula.
        [column.substitute(r"""^=?"([^"]*)"$|^'('*[-=+@\t\r])""", r"\1\2") for column in columns],
        np.arange(1, len(widths) + 1),
        f"{used} text with {SEPARATORS[delimiter]}",
        delimiter,
        widths,
        cut_short=not text.endswith((b"\n", b"\r")),
        caution="the text was read as Windows-1252; if names look wrong, set tape.encoding" if garbled else "",
    )


def _as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str]:
    if found := as_utf8(data, encoding):
        return found
    known = stated_encoding(data, encoding)
    raise InputError(
        f"it is not a workbook, Parquet, or text in {known or 'UTF-8, UTF-16 or Windows-1252'}; "
        "name another encoding in tape.encoding"
    )


def _parse(text: bytes, delimiter: str, width: int) -> tuple[list[Cells], np.ndarray]:
    """Arrow reads the rows of the usual `width`, and hands over the few others, which are then put in their places."""
    uneven: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    limits.hold_to(limits.MOST_COLUMNS, width, "columns")
    names = [str(position) for position in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text or b"\n"),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=set_aside
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        raise InputError(f"it cannot be split into rows: perhaps {_OPEN_QUOTE}") from None
    columns = [Cells.of(column) for column in table.columns]
    widths = np.full(len(table) + len(uneven), width)
    if not uneven:
        return columns, widths
    rows, places = [_split(line, delimiter, place) for place, line in uneven.items()], list(uneven)
    widths[places] = [len(row) for row in rows]
    limits.hold_to(limits.MOST_COLUMNS, int(widths.max()), "columns")
    limits.hold_to(len(text) + limits.MOST_EMPTY_CELLS, int(widths.max()) * len(widths), "cells")
    late = np.zeros(len(widths), bool)
    late[places] = True
    order = np.where(late, len(table) + np.cumsum(late), np.cumsum(~late)) - 1
    columns += [Cells.of([""]).take(np.zeros(len(table), np.int64))] * (int(widths.max()) - width)
    extra = (Cells.of([row[at] if at < len(row) else "" for row in rows]) for at in range(len(columns)))
    return [Cells.stack(pair).take(order) for pair in zip(columns, extra, strict=True)], widths


def _split(line: str, delimiter: str, place: int) -> list[str]:
    try:
        return next(csv.reader(io.StringIO(line, newline=""), delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        raise InputError(_OPEN_QUOTE, [Problem(_OPEN_QUOTE, row=place + 1)]) from None


def _refuse_swallowed_rows(column: Cells, delimiter: str, width: int) -> None:
    """A stray quotation mark turns the rows after it into one cell, and nothing else would show that they are gone."""
    line = rf"[\r\n]([^\r\n{delimiter}]*[{delimiter}]){{{min(max(width - 2, 2), 5)}}}"
    swallowed = pc.match_substring_regex(column.texts, line).to_numpy(zero_copy_only=False)
    if swallowed.any():
        row = int(np.argmax(swallowed[column.codes])) + 1
        raise InputError(_OPEN_QUOTE, [Problem(f"{_OPEN_QUOTE}, so a cell runs over the rows below", row=row)])
