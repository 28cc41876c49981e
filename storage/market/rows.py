"""A small CSV file, as rows of text."""

import csv
import io
from dataclasses import dataclass

from lsmodel.errors import InputError, Problem
from storage.io.files import read_input
from storage.io.text import as_utf8, find_separator


@dataclass(frozen=True)
class Rows:
    """The `header`, and the `cells` of each row that is not empty, by its number as a spreadsheet shows it."""

    file: str
    setting: str
    header: list[str]
    cells: dict[int, list[str]]

    def refusal(self, message: str, row: int | None = None, column: int | None = None) -> InputError:
        problem = Problem(message, self.file, row, None if column is None else self.header[column])
        return InputError(f"{self.setting} cannot be used", [problem])


def read_rows(file: str, setting: str) -> Rows:
    """Where commas do not part the cells, a comma in a number is taken as its decimal mark."""
    unread, decoded = Rows(file, setting, [], {}), as_utf8(read_input(file))
    if decoded is None:
        raise unread.refusal("it is not a text file; save it as CSV")
    separator, _ = find_separator(decoded[0], lambda _, head: (max(map(len, head), default=0),), rows=1)
    try:
        lines = list(csv.reader(io.StringIO(decoded[0].decode(), newline=""), delimiter=separator))
    except csv.Error as error:
        raise unread.refusal(f"it is not a CSV file: {error}") from None
    cells = {row: [x.strip() for x in line] for row, line in enumerate(lines, start=1) if "".join(line).strip()}
    if len(cells) < 2:
        raise unread.refusal("expected a header and at least one row")
    header = cells.pop(min(cells))
    while not header[-1]:
        header.pop()
    for row, line in cells.items():
        if any(line[len(header) :]):
            raise unread.refusal(f"the row has more cells than the header's {len(header)}", row)
        marked = [_with_point(x) if separator != "," else x for x in line]
        cells[row] = (marked + [""] * len(header))[: len(header)]
    return Rows(file, setting, header, cells)


def _with_point(cell: str) -> str:
    """Three digits after the comma of a whole number may be thousands, and are left for the reader to judge."""
    whole, comma, part = cell.partition(",")
    digits = part.rstrip("% ")
    is_decimal = comma and whole.lstrip("-").isdigit() and digits.isdigit()
    return f"{whole}.{part}" if is_decimal and (len(digits) != 3 or abs(int(whole)) < 10) else cell
