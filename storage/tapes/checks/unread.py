"""Name every column that is not read. One that looks as if it bears on the value has a warning of its own."""

import re
from dataclasses import dataclass

from lsmodel.errors import Problem
from storage.tapes.cells import kinds
from storage.tapes.cells.grid import Cells
from storage.tapes.checks.likely_fields import ends_cover, suspected_field
from storage.tapes.headers.cell_evidence import could_hold, sample
from storage.tapes.headers.headings import LONGEST_HEADER
from storage.tapes.headers.layouts import PREMIUMS, TAPE, setting_for
from storage.tapes.headers.periods import period_of
from storage.tapes.records.non_data_rows import TOTAL
from storage.tapes.records.sheet import Sheet

_MOST_ALIKE = 4
_FIRST_TO_DIE = r".*\b(first|1st)[- ]to[- ]die\b.*"
_TIMED = r"(?i)20\d\d|fy ?\d\d|^'?\d{1,3}$"


@dataclass(frozen=True, eq=False)
class Unread:
    """`reason` is given for a column that was passed over for a known cause."""

    header: str
    cells: Cells
    reason: str = ""


def report_unread(sheet: Sheet, columns: list[Unread], place: str = "") -> None:
    """Warn of the columns, or with `tape.strict` refuse them. `place` names a workbook's sheet."""
    concerns: dict[str, list[str]] = {}
    for column in columns:
        concerns.setdefault(column.reason or _concern(column, sheet), []).append(column.header)
    row, where = sheet.header_row or None, f" on the sheet {place!r}" if place else ""
    for concern, headers in concerns.items():
        listed = ", ".join(headers)
        if sheet.settings.strict:
            cure = f"name it in {sheet.layout.section}.columns or tape.ignore"
            message = f"{concern or f'the column was not read; {cure}'} (tape.strict is set)"
            sheet.problems += [Problem(message, sheet.file, row, header) for header in headers]
        elif not concern:
            message = f"columns not read{where}: {listed}; name them in tape.ignore if they do not bear on the value"
            sheet.problems.append(Problem(message, sheet.file, severity="warning"))
        elif len(headers) > _MOST_ALIKE:
            sheet.problems.append(
                Problem(f"{concern}; likewise {', '.join(headers[1:])}", sheet.file, row, headers[0], "warning")
            )
        else:
            sheet.problems += [Problem(concern, sheet.file, row, header, "warning") for header in headers]


def _concern(column: Unread, sheet: Sheet) -> str:
    header, texts = column.header[:LONGEST_HEADER], sample(column.cells)
    if not texts:
        return ""
    if sheet.months and sheet.layout is PREMIUMS:
        numbered = re.search(r"\d", header) and not re.fullmatch(TOTAL, header.lower())
        if numbered and could_hold(kinds.MONEY, column.cells, ""):
            return "the header is not a date, so the column was not read; correct it, or name it in tape.ignore"
    if sheet.months and re.search("thereafter|onward|beyond|later|remain", header.lower()):
        return "the column was not read; if it holds later premiums, give them by year, or else name it in tape.ignore"
    if sheet.layout is TAPE and column.cells.where(_FIRST_TO_DIE).any():
        return "a policy on two lives is valued as paying at the second death, and this column says the first"
    if ends_cover(header, column.cells, sheet):
        return (
            "the column was not read; if cover ends, give a maturity_age or a maturity_date, or else name it in "
            "tape.ignore"
        )
    if name := suspected_field(header, column.cells, sheet):
        setting = setting_for(sheet.layout, name)
        return f"the column was not read; if it is the {name}, name it in {setting}, or else in tape.ignore"
    timed = bool(period_of(header) or re.search(r"\d\d" if sheet.months else _TIMED, header))
    if sheet.layout is TAPE and timed and could_hold(kinds.MONEY, column.cells, ""):
        return "the column was not read; if it holds premiums, give them in a schedule, or else name it in tape.ignore"
    return ""
