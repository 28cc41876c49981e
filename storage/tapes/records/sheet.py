"""A file's rows of data, read column by column. Every bad cell is noted with its place, and reading goes on."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from lsmodel.arrays import Bools, Dates, Floats, Ints, Texts
from lsmodel.errors import Problem
from storage.io.workbooks.worksheet import UNCALCULATED
from storage.settings.tape import Check, TapeSettings
from storage.tapes.cells import kinds
from storage.tapes.cells.dates import DAY_FIRST, MONTH_FIRST, ORDERS, read_calendar
from storage.tapes.cells.grid import Cells, Joined, Reading, matches
from storage.tapes.cells.numbers import Hints, read_numerals, read_quantities, with_years_and_months
from storage.tapes.headers.headings import Heading
from storage.tapes.headers.layouts import BY, Layout
from storage.tapes.headers.parts import SECOND

Message = str | Callable[[int], str]
"""A text, or what gives the text for a row's position."""

_MOST_ALIKE = 10_000
_LONGEST_QUOTE = 60
_AS_OF = (
    r"(?i)(?:as[ -](?:of|at)|date)[:;\s]+((?:[a-z]+\.? )?\d[\w/.-]*\w(?:(?: [a-z]+)?,? \d{4})?|[a-z]+ \d, \d{4}"
    r"|\d [a-z]+ \d{4})"
)
_ERROR_CELL = r"#(n/a|name\?|[a-z]+!|div/0!|#+)"


@dataclass(eq=False)
class Sheet:
    """Columns are known by their fields' names. One that the file lacks reads as all blank.

    rows: each row's number in the file.
    months: the headers and columns of a wide schedule.
    labels: the header of each row's column, in a sheet made of such columns.
    scale_of_months: what a title says that a wide schedule's amounts are multiplied by.
    second_rows: where a couple is written as two rows, the number of the second life's.
    title: the words above the header and in the closing notes. `tab` is the name of a workbook's sheet.
    statuses: what each status was taken to mean.
    """

    file: str
    layout: Layout
    settings: TapeSettings
    as_of: date
    delimiter: str
    header_row: int
    rows: Ints
    headings: dict[str, Heading]
    cells: dict[str, Cells]
    problems: list[Problem]
    months: list[tuple[str, Cells]] = field(default_factory=list)
    labels: Cells | None = None
    read_as: dict[str, str] = field(default_factory=dict)
    faults: dict[str, Bools] = field(default_factory=dict)
    currencies: set[str] = field(default_factory=set)
    from_1904: bool = False
    scale_of_months: float = 1.0
    second_rows: Ints | None = None
    title: str = ""
    tab: str = ""
    statuses: dict[str, str] = field(default_factory=dict)
    joined: tuple[Joined, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, kept: Bools) -> "Sheet":
        """Some of the rows, before any has been read."""
        return replace(
            self,
            rows=self.rows[kept],
            cells={name: cells.take(kept) for name, cells in self.cells.items()},
            months=[(header, cells.take(kept)) for header, cells in self.months],
            labels=self.labels and self.labels.take(kept),
        )

    def refuse(self, rows: Bools | Ints, name: str, message: Message) -> None:
        self.faults.setdefault(name, np.zeros(len(self), bool))[rows] = True
        self._note(rows, name, message, "error")

    def warn(self, rows: Bools | Ints, name: str, message: Message) -> None:
        self._note(rows, name, message, "warning")

    def warn_once(self, rows: Bools | Ints, name: str, message: str) -> None:
        """Give one warning, however many rows it applies to."""
        found = self._positions(rows)
        self.warn(found[:1], name, message + (f" ({len(found):,} rows in all)" if len(found) > 1 else ""))

    def doubt(self, check: Check, rows: Bools | Ints, name: str, message: str) -> None:
        """Warn once of what a check has found, with the face at stake, unless the settings silence it."""
        if check not in self.settings.silence and len(found := self._positions(rows)):
            self.warn(found[:1], name, f"{message}{self.stake(found)}{silenced_by(check)}")

    def stake(self, rows: Ints) -> str:
        """In brackets, how many the rows are and how much face they have."""
        face = np.nansum(self.quantities("face").values[self.cells["face"].codes[rows]]) if "face" in self.cells else 0
        count = f"{len(rows):,} rows" if len(rows) > 1 else "1 row"
        return f" ({count}, with {face:,.0f} dollars of face)" if face else f" ({count} in all)" * (len(rows) > 1)

    def says(self, name: str, term: str) -> bool:
        """Whether a column's header, or the settings, give its numbers a term such as "net"."""
        return name in self.headings and term in self.headings[name].terms

    def require(self, *names: str) -> None:
        for name in names:
            self.refuse(~self.given(name), name, "the cell has no value")

    def faulty(self, *names: str) -> Bools:
        """The rows refused in any of these columns."""
        return np.any([np.zeros(len(self), bool), *(self.faults[x] for x in names if x in self.faults)], axis=0)

    def given(self, *names: str) -> Bools:
        """The rows that fill any of these columns, well or badly."""
        filled = (~self.cells[name].blank[self.cells[name].codes] for name in names if name in self.cells)
        return np.any([np.zeros(len(self), bool), *filled], axis=0)

    def text_cells(self, name: str) -> Cells:
        """A column's cells as they are written. In a needed column of ids, NA is an id and not a blank."""
        cells, kind = self.cells[name], self.headings[name].field.kind
        self.read_as[name] = "text"
        self.refuse(cells.where(_ERROR_CELL), name, lambda row: _unexpected("a text", cells.text(row)))
        if kind is kinds.ID:
            rounded = cells.where(r"\d(\.\d+)?e\+\d\d") | (cells.stored[cells.codes] & cells.where(r"\d{17,}"))
            self.refuse(rounded, name, lambda row: f"a spreadsheet has rounded the id to {cells.text(row)}")
            # A table with a gap in a column of whole numbers is often exported with 12.0 for 12.
            if (cells.blank | matches(cells.texts, r"\d+\.0")).all():
                cells = cells.substitute(r"\.0$", "")
        if name == self.layout.key:
            self.refuse(~cells.filled(), name, "the cell has no value")
        return replace(cells, texts=pc.replace_substring(pc.utf8_normalize(cells.texts, "NFC"), "\xa0", " "))

    def texts(self, name: str) -> Texts:
        if name not in self.cells:
            return np.full(len(self), "", object)
        cells = self.text_cells(name)
        return cells.distinct()[cells.codes]

    def choices(self, name: str) -> Texts:
        """Each row's choice by its own name, or an empty text."""
        if name not in self.cells:
            return np.full(len(self), "", object)
        cells, kind = self.cells[name], self.headings[name].field.kind
        assert isinstance(kind, kinds.Choice)
        words = cells.substitute(r"^([01])\.0+$|[-_ .\x{a0}]", r"\1").distinct()
        choices = list(kind.words)
        found = [[bool(re.fullmatch(x, word.lower())) for x in kind.words.values()] for word in words]
        index = np.array([row.index(True) if any(row) else np.nan for row in found], float)
        expected = " or ".join(filter(None, choices))
        index = self._accept(name, Reading(index, expected, expected))
        return np.array([*choices, ""], object)[np.nan_to_num(index, nan=-1).astype(np.int64)]

    def numbers(self, name: str) -> Floats:
        if name not in self.cells:
            return np.full(len(self), np.nan)
        numbers = self._accept(name, self.quantities(name))
        of_face = kinds.scale_in(self.headings[name].unit) in kinds.OF_FACE
        return np.round(numbers * self.numbers("face"), 4) if of_face else numbers

    def quantities(self, name: str, *, unbounded: bool = False) -> Reading:
        """A column's numbers, with nothing noted yet."""
        heading, settings, section = self.headings[name], self.settings, self.layout.section
        assert isinstance(heading.field.kind, kinds.Number)
        mark = settings.of_file(self.layout.role).decimal_mark
        hints = Hints(mark, settings.le_unit, settings.multiplier_unit, self.delimiter, section, self._marks)
        kind = replace(heading.field.kind, most=np.inf) if unbounded else heading.field.kind
        reading = read_quantities(read_numerals(self.cells[name]), kind, heading.unit, hints)
        return with_years_and_months(reading, self.cells[name]) if kind.name == "months" else reading

    def dates(self, name: str, *, absurd: Callable[[Dates], bool] = lambda _: False) -> Dates:
        """An order of day and month can be ruled out by the dates that it gives being `absurd`."""
        if name not in self.cells:
            return np.full(len(self), "NaT", "datetime64[D]")
        heading, cells = self.headings[name], self.cells[name]
        assert isinstance(heading.field.kind, kinds.Day)
        calendar, doubt = read_calendar(cells, heading.field.kind, self.as_of, from_1904=self.from_1904), ""
        order = kinds.DATE_ORDERS.get(heading.unit) or self.settings.of_file(self.layout.role).date_order
        order = order or calendar.shown_order()
        if order is None and calendar.doubtful.any():
            likely = {x for x in ORDERS if not absurd(calendar.days[x][cells.codes])}
            if len(likely) != 1:
                likely = self._orders(calendar.marks) or ({DAY_FIRST} if calendar.marks == {"."} else set())
            if len(likely) == 1:
                order = likely.pop()
            else:
                example, setting = cells.distinct()[calendar.doubtful][0], f"{self.layout.section}.date_order"
                doubt = f"{example!r} may have the day or the month first; set {setting} to day-first or month-first"
        how = f"{order} date" if order and calendar.ordered.any() else "date"
        example = {f"{DAY_FIRST} date": "31/03/2026", f"{MONTH_FIRST} date": "03/31/2026"}.get(how, "2026-03-31")
        swapped = "only some are real dates: a spreadsheet may have swapped their days and months"
        caution = swapped if not self.delimiter and calendar.may_be_swapped() else ""
        days = calendar.days[order or DAY_FIRST]
        return self._accept(name, Reading(days, how, f"a {how} such as {example}", doubt, caution))

    def title_date(self, header: str) -> np.datetime64:
        """The date that a header or the title says it is as of, if it can be read in only one way; or else NaT."""
        found = re.search(_AS_OF, f"{header}; {self.title}")
        calendar = read_calendar(Cells.of([found[1] if found else ""]), kinds.DATE, self.as_of)
        order = self.settings.of_file(self.layout.role).date_order or calendar.shown_order()
        days = {calendar.days[x][0] for x in ([order] if order else self._orders(calendar.marks) or ORDERS)}
        return days.pop() if len(days) == 1 else np.datetime64("NaT", "D")

    def _marks(self) -> set[str]:
        numeric = (self.cells[name] for name, x in self.headings.items() if isinstance(x.field.kind, kinds.Number))
        return {mark for cells in numeric if (mark := read_numerals(cells).shown_mark())}

    def _orders(self, marks: frozenset[str]) -> set[str]:
        """The orders that the file's columns prove, of those that write their dates with the same `marks`."""
        days = {name: x.field.kind for name, x in self.headings.items() if isinstance(x.field.kind, kinds.Day)}
        calendars = (read_calendar(self.cells[name], kind, self.as_of) for name, kind in days.items())
        return {order for calendar in calendars if calendar.marks == marks and (order := calendar.shown_order())}

    def _accept(self, name: str, reading: Reading) -> NDArray[Any]:
        cells, values = self.cells[name], reading.values
        self.read_as[name] = "not settled" if reading.doubt else reading.how
        header = None if self.labels else self.headings[name].header
        if reading.caution:
            self.problems.append(Problem(reading.caution, self.file, None, header, "warning"))
        if not reading.doubt and self.currencies and reading.currencies - self.currencies:
            reading = replace(reading, doubt="its amounts are in another currency than an earlier column's")
        self.currencies |= reading.currencies
        if reading.doubt:
            self.problems.append(Problem(reading.doubt, self.file, None, header))
            self.faults[name] = self.given(name)
            return np.full(len(self), None, values.dtype)
        bad = (np.isnan(values) & ~cells.blank)[cells.codes]
        if bad.any() and len(formulas := np.flatnonzero(cells.where(UNCALCULATED))) > 1:
            self.refuse(formulas[:1], name, f"{_unexpected('', UNCALCULATED)} ({len(formulas):,} cells in all)")
            self.faults[name][formulas], bad[formulas] = True, False
        self.refuse(bad, name, lambda row: _unexpected(reading.expected, cells.text(row)))
        return values[cells.codes]

    def _positions(self, rows: Bools | Ints) -> Ints:
        return np.flatnonzero(rows) if rows.dtype == bool else np.unique(rows).astype(np.int64)

    def _note(self, rows: Bools | Ints, name: str, message: Message, severity: Literal["error", "warning"]) -> None:
        found, header = self._positions(rows), self.headings[name].header if name in self.headings else name or None
        second = name.partition(BY)[0].endswith(SECOND)
        numbers = self.second_rows if second and self.second_rows is not None else self.rows
        other = next(
            (x for x in self.joined if name in self.headings and self.headings[name].position in x.positions), None
        )
        for row in found[:_MOST_ALIKE].tolist():
            text = message if isinstance(message, str) else message(row)
            if row == found[:_MOST_ALIKE][-1] and len(found) > _MOST_ALIKE:
                text += f" (and likewise {len(found) - _MOST_ALIKE:,} later rows)"
            column = self.labels.text(row) if self.labels else header
            number = int(numbers[row])
            if other and number in other.rows:
                number, text = other.rows[number], f"on the sheet {other.sheet!r}, {text}"
            self.problems.append(Problem(text, self.file, number or None, column, severity))


def silenced_by(check: Check) -> str:
    return f'; if all is well, add "{check}" to tape.silence'


def _unexpected(expected: str, text: str) -> str:
    if text == UNCALCULATED:
        return "the formula has no stored result; open the workbook in a spreadsheet and save it"
    return f"expected {expected}, but found {text[:_LONGEST_QUOTE]!r}"
