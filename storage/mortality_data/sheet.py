"""A text file or a workbook of numbers as rows of cells, whatever its encoding and separator."""

import csv
import math
import re
from dataclasses import dataclass
from functools import cached_property

from lsmodel.errors import InputError
from storage.io.text import FOOTNOTE_MARKS, NUMBER_FORMS, Rows, as_utf8, find_separator
from storage.io.workbooks import is_workbook, read_workbook, rows_of
from storage.io.workbooks.worksheet import (
    COMMENT,
    RAISED,
    STRUCK,
    STRUCK_BY_RULE,
    UNCALCULATED,
    Worksheet,
    column_letters,
)

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

_ROWS_JUDGED = 2000
_MISSING = ("", ".", "-", "na", "n/a", "nan", "#n/a", "null", ":", "..")
_WITHHELD = ("suppressed", "not applicable", "not available", "unreliable", "missing")
_WEB_PAGE = re.compile(r"<!doctype html|<html|<head|<body|<form", re.IGNORECASE)
_LOG_IN = re.compile(r"log[ -]?in|sign[ -]?in|password", re.IGNORECASE)
_FORMS = {mark: re.compile(form, re.IGNORECASE) for mark, form in NUMBER_FORMS.items()}
_AGE = re.compile(
    r"(\d{1,3})(?:[.,]0*)?(?:(\+|plus|(?:and|or|&)(?:over|older|above|more|up))|(?:[-\u2013]|to)(\d{1,3}))?"
)
_AGE_UNDER = re.compile(r"(?:<|under|lessthan|_lt)(\d{1,3})")
_AROUND_AN_AGE = re.compile(r"\s|years?|yrs?|ofage|^age[ds]?|^[xy]")
_SHOWN_IN = {"thousands": "e3", "millions": "e6"}
_UNREAD = {
    STRUCK: "is struck out, but is read",
    STRUCK_BY_RULE: "starts a range in which a rule strikes out text, but all is read",
    RAISED: "has a superscript, which is left out",
    COMMENT: "has a comment, which is not read",
}
_FOOTER = re.compile(r'^"?---"?[,\t]*\r?$', re.MULTILINE)


@dataclass(frozen=True)
class NumberSheet:
    """The rows that are not empty. `tab` is the name of a workbook's sheet, and `footer` what follows a line of ---.

    notes: what the user should know of how it was read.
    """

    name: str
    rows: list[Row]
    separator: str | None
    tab: str = ""
    footer: str = ""
    notes: tuple[str, ...] = ()

    def refusal(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, {'row' if self.tab else 'line'} {line}: {message}")

    def fitted(self, row: Row, width: int) -> list[str]:
        """A row's cells, which must be as many as the header's."""
        line, cells = row
        if len(cells) < width or any(cells[width:]):
            raise self.refusal(line, f"expected {width} cells, as in the header, but found {len(cells)}")
        return cells

    def number(self, line: int, cell: str) -> float:
        """Zero or more; NaN for a cell that is marked as missing."""
        if cell.lower() in _MISSING + _WITHHELD:
            return math.nan
        if cell == UNCALCULATED:
            raise self.refusal(line, "the formula has no stored result; open the workbook in a spreadsheet and save it")
        text, _, unit = cell.rpartition(" ")
        if unit in _SHOWN_IN and _FORMS["."].fullmatch(text):
            return float(text + _SHOWN_IN[unit])
        text = re.sub(rf"[\s']|{FOOTNOTE_MARKS}", "", cell.removesuffix("%"))
        if "," in text or "." in text:
            if (mark := self._decimal_mark) is None:
                raise self.refusal(
                    line, f"the mark in {cell!r} may be for thousands or decimals; remove the thousands separators"
                )
            if _FORMS[mark].fullmatch(text):
                text = text.replace("," if mark == "." else ".", "")
            text = text.replace(mark, ".")
        try:
            if math.isfinite(number := float(text)) and number >= 0:
                return number / 100 if cell.endswith("%") else number
        except ValueError:
            pass
        raise self.refusal(line, f"expected a number, 0 or more, but found {cell!r}")

    def ages(self, line: int, cell: str) -> tuple[int, float]:
        """The first and last age of a label such as 65, 65-69, 110+, `under 1` or `65 to 69 years`."""
        text = re.sub(r"^(?:_ge|>=)(\d+)$", r"\1+", _AROUND_AN_AGE.sub("", cell.lower()))
        if (under := _AGE_UNDER.fullmatch(text)) and int(under[1]):
            return 0, int(under[1]) - 1.0
        found = None if re.search(r"\d\s+\d", cell) else _AGE.fullmatch(text)
        if not found or int(found[3] or found[1]) < int(found[1]):
            raise self.refusal(line, f"expected an age such as 65, 65-69 or 110+, but found {cell!r}")
        return int(found[1]), math.inf if found[2] else float(found[3] or found[1])

    @cached_property
    def _decimal_mark(self) -> str | None:
        """A number that reads only one way settles it for the file. Failing that, a comma between cells does."""
        for _, cells in self.rows:
            for text in (re.sub(r"[\s'%]", "", cell) for cell in cells if "." in cell or "," in cell):
                marks = [mark for mark in ".," if _FORMS[mark].fullmatch(text)]
                if len(marks) == 1:
                    return marks[0]
        return "." if self.separator in (",", None) else None


def decode(name: str, data: bytes) -> str:
    """Only titles hold letters outside ASCII, so a wrong guess at a code page can change no number."""
    if data.startswith(b"\x1f\x8b"):
        raise InputError(f"{name} is an archive; unpack it first")
    if not (found := as_utf8(data, errors="replace")):
        raise InputError(f"{name} is not a text file; save it as CSV in UTF-8")
    text = found[0].decode()
    if _WEB_PAGE.search(text[:2000]):
        if _LOG_IN.search(text):
            raise InputError(
                f"{name} is a saved log-in page, not data; log in to the site, and download the file again"
            )
        raise InputError(f"{name} is a saved web page, not data; download the file itself")
    return text


def read_sheets(name: str, data: bytes) -> list[NumberSheet]:
    """A text file's rows, or those of each visible sheet of a workbook."""
    if not is_workbook(data):
        return [read_sheet(name, decode(name, data))]
    try:
        tabs = read_workbook(data).sheets
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    sheets = []
    for own in tabs:
        tab, rows = own.name, rows_of(own)
        filled = [(at, [cell.strip() for cell in row]) for at, row in enumerate(rows, start=1) if "".join(row).strip()]
        margin = min((next(at for at, cell in enumerate(row) if cell) for _, row in filled), default=0)
        kept = [(at, row[margin:]) for at, row in filled]
        sheets.append(NumberSheet(f"{name}, sheet {tab!r}", kept, ",", tab, notes=_remarks(own, rows)))
    return sheets


def _remarks(sheet: Worksheet, rows: Rows) -> tuple[str, ...]:
    """The first of each kind. A footnote's mark in a row of words says nothing of any number."""
    first = {
        x.kind: f"cell {column_letters(x.column)}{x.row} of the sheet {sheet.name!r} {_UNREAD[x.kind]}; check it"
        for x in sorted(sheet.remarks, reverse=True)
        if x.kind != RAISED or (x.row <= len(rows) and any(map(_FORMS["."].fullmatch, rows[x.row - 1])))
    }
    return tuple(first.values())


def read_sheet(name: str, whole: str) -> NumberSheet:
    """The rows of a text."""
    text, footer = whole, ""
    if (rule := _FOOTER.search(whole)) and "Dataset:" in whole[rule.end() :]:
        text, footer = whole[: rule.start()], whole[rule.end() :]
    lines = [(at, line) for at, line in enumerate(text.rstrip("\x1a").splitlines(), start=1) if line.strip()]
    if not lines:
        raise InputError(f"{name} is empty")
    mark, head = find_separator("\n".join(line for _, line in lines).encode(), _splits_most, rows=_ROWS_JUDGED)
    separator = mark if _splits_most(mark, head)[0] else None

    def cells(line: str) -> list[str]:
        found = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if separator else line.split()
        return [cell.strip().strip('"') for cell in found]

    try:
        rows = [(at, cells(line)) for at, line in lines]
    except csv.Error as error:
        raise InputError(f"{name} is not a table: {error}") from None
    return NumberSheet(name, [row for row in rows if any(row[1])], separator, footer=footer)


def _splits_most(separator: str, rows: Rows) -> tuple[int, int]:
    """Whether it splits most rows; and then its rank, since a comma may be a decimal mark and a tab never is."""
    return 2 * sum(len(row) > 1 for row in rows) > len(rows), ",|;\t".index(separator)
