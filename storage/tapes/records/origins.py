"""Where each life or report was written: in a row's first or second life, or in the file of reports."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Bools, Ints
from storage.tapes.headers.layouts import AGES, OPINIONS
from storage.tapes.records.sheet import Message, Sheet

_STAND_INS = {"age": AGES, "le_months": OPINIONS}


@dataclass(frozen=True, eq=False)
class Origins:
    """By record, a place in `parts` (each a sheet and the suffix of its columns) and a row's position in that sheet."""

    parts: tuple[tuple[Sheet, str], ...]
    part: Ints
    row: Ints

    @classmethod
    def of(cls, sheet: Sheet, suffix: str, rows: Ints) -> "Origins":
        return cls(((sheet, suffix),), np.zeros(len(rows), np.int64), rows)

    def __add__(self, other: "Origins") -> "Origins":
        part = np.append(self.part, other.part + len(self.parts))
        return Origins(self.parts + other.parts, part, np.append(self.row, other.row))

    def take(self, records: Ints | Bools) -> "Origins":
        return replace(self, part=self.part[records], row=self.row[records])

    def row_number(self, record: int) -> int:
        return int(self.parts[self.part[record]][0].rows[self.row[record]])

    def given(self, *names: str) -> Bools:
        return self._gather([sheet.given(*(x + suffix for x in names)) for sheet, suffix in self.parts])

    def faulty(self, *names: str) -> Bools:
        return self._gather([sheet.faulty(*(x + suffix for x in names)) for sheet, suffix in self.parts])

    def refuse(self, records: Bools | Ints, name: str, message: Message) -> None:
        for sheet, rows, column, text in self._places(records, name, message):
            sheet.refuse(rows, column, text)

    def warn(self, records: Bools | Ints, name: str, message: Message) -> None:
        for sheet, rows, column, text in self._places(records, name, message):
            sheet.warn(rows, column, text)

    def warn_once(self, records: Bools | Ints, name: str, message: str) -> None:
        for sheet, rows, column, _ in self._places(records, name, message):
            sheet.warn_once(rows, column, message)

    def _gather(self, by_part: list[Bools]) -> Bools:
        offsets = np.cumsum([0, *map(len, by_part)])
        return np.concatenate(by_part)[offsets[self.part] + self.row]

    def _places(self, records: Bools | Ints, name: str, message: Message) -> Iterator[tuple[Sheet, Ints, str, Message]]:
        """A fault in an age or an LE is reported against whichever of its possible columns the row fills."""
        chosen = np.arange(len(self.row))[records]
        for index, (sheet, suffix) in enumerate(self.parts):
            left = chosen[self.part[chosen] == index]
            columns = [x + suffix for x in _STAND_INS.get(name, ()) if x + suffix in sheet.cells] or [name + suffix]
            for column in [*columns, None] if len(left) else ():
                here = sheet.given(column)[self.row[left]] if column else np.ones(len(left), bool)
                found, left = left[here], left[~here]
                yield sheet, self.row[found], column or columns[0], _by_row(message, self.row[found], found)


def _by_row(message: Message, rows: Ints, records: Ints) -> Message:
    if isinstance(message, str):
        return message
    record = dict(zip(rows.tolist(), records.tolist(), strict=True))
    return lambda row: message(record[row])
