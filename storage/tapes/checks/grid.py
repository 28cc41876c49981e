"""What the shape of a file says against its rows: cells too many or too few, hidden rows, merges and remarks."""

import re

import numpy as np

from lsmodel.arrays import Bools
from lsmodel.errors import Problem
from storage.io.workbooks.worksheet import COMMENT, RAISED, STRUCK, STRUCK_BY_RULE, column_letters
from storage.tapes.cells import kinds
from storage.tapes.cells.grid import Grid
from storage.tapes.records.sheet import Sheet, silenced_by

_OF_AN_END = (
    r"(?i)\b(die[ds]|dead|death(?! benefit)|dod|deceased|passed|matured|claim|lapse|surrender|sold|terminat|rescind"
    r"|cancel)"
)
_MOST_QUOTED, _LONGEST_QUOTE = 20, 80
_CURRENCIES = {"USD": r"\busd\b|(\bus|(?<![a-z]))\$", "EUR": r"€|\beur\b", "GBP": r"£|\bgbp\b", "CAD": r"\bc\$|\bcad\b"}
_CURRENCIES |= {code: rf"\b{code.lower()}\b" for code in ("CHF", "AUD", "JPY")}


def check_grid(sheet: Sheet, grid: Grid, at: int, kept: Bools) -> None:
    """The header ends in position `at`, and `kept` marks the rows under it that the sheet has."""
    if not len(sheet):
        return
    if grid.hidden_rows:
        message = "the row is hidden or filtered out, but is read; delete it if it should not count"
        sheet.warn_once(np.isin(sheet.rows, grid.hidden_rows), "", message)
    _check_merges(sheet, grid)
    _check_remarks(sheet, grid)
    _check_widths(sheet, grid, at, kept)
    if "currency" in sheet.cells:
        _check_currency(sheet)
    _check_header_currencies(sheet)


def _check_remarks(sheet: Sheet, grid: Grid) -> None:
    """A comment that speaks of a death or a lapse has a warning of its own."""
    struck, raised = ([x.row for x in grid.remarks if x.kind == kind] for kind in (STRUCK, RAISED))
    message = "text in the row is struck out, but the row is read; delete it if it should not count"
    sheet.doubt("struck-out", np.isin(sheet.rows, struck), "", message)
    unplaced = {
        "a header is struck out, but that does not stop its column from being read": sheet.header_row in struck,
        "a conditional format may strike out some rows, but all are read": any(
            x.kind == STRUCK_BY_RULE for x in grid.remarks
        ),
    }
    for message in (message for message, seen in unplaced.items() if seen and STRUCK not in sheet.settings.silence):
        sheet.problems.append(Problem(message + silenced_by("struck-out"), sheet.file, severity="warning"))
    message = "a superscript is taken to be a footnote's mark, and is left out of its cell; see what the note says"
    sheet.doubt("superscripts", np.isin(sheet.rows, raised), "", message)
    comments = sorted(x for x in grid.remarks if x.kind == COMMENT and COMMENT not in sheet.settings.silence)
    grave = [x for x in comments if re.search(_OF_AN_END, x.text)][:_MOST_QUOTED]
    others = [x for x in comments if x not in grave]
    for comment in (*grave, *others[:1]):
        message = f"the comment {' '.join(comment.text.split())[:_LONGEST_QUOTE]!r} is not read"
        if comment in grave:
            stake = sheet.stake(np.flatnonzero(sheet.rows == comment.row))
            message += f"{stake}; if the policy is over, give its death_date or status"
        elif len(others) > 1:
            message += f", nor are {len(others) - 1:,} others"
        place = (comment.row, column_letters(comment.column))
        sheet.problems.append(Problem(message + silenced_by("comments"), sheet.file, *place, "warning"))


def _check_merges(sheet: Sheet, grid: Grid) -> None:
    amounts = {grid.place(x.position): name for name, x in sheet.headings.items() if kinds.is_money(x.field.kind)}
    key, read = sheet.cells[sheet.layout.key].codes, {grid.place(x.position) for x in sheet.headings.values()}
    spans: dict[tuple[str, str], list[int]] = {}
    for merge in grid.merges:
        top, end = sheet.rows.searchsorted([merge.top, merge.bottom + 1]).tolist()
        name = amounts.get(merge.left, "")
        if top == end or not (name or (sheet.months and merge.left not in read)):
            continue
        if merge.left < merge.right and not name:
            message = "an amount is merged across several columns, and is read only under the first"
        elif (key[top:end] != key[top]).any():
            message = "the amount is merged across several policies, and each is given all of it; give each its own"
        else:
            continue
        spans.setdefault((name, message), []).append(top)
    for (name, message), rows in spans.items():
        sheet.warn_once(np.array(rows), name, message)


def _check_currency(sheet: Sheet) -> None:
    cells = sheet.text_cells("currency").substitute(r"(?i)^(us ?\$|\$|usd|(u\.?s\.? )?dollars?)$", "USD")
    found = sorted({text.upper() for text in cells.distinct()[~cells.blank]})
    foreign = sheet.given("currency") & (~cells.where("usd") if "USD" in found else True)
    if len(found) > 1:
        message = f"the amounts are in more than one currency ({', '.join(found)}); convert them to one"
        sheet.refuse(np.flatnonzero(foreign)[:1], "currency", message)
    elif found and found != ["USD"]:
        sheet.warn_once(sheet.given("currency"), "currency", f"amounts in {found[0]} are taken as dollars")


def _check_header_currencies(sheet: Sheet) -> None:
    headers = [x.header for x in sheet.headings.values() if kinds.is_money(x.field.kind)]
    named = {
        currency: header
        for header in headers
        for currency, pattern in _CURRENCIES.items()
        if re.search(pattern, header.lower().replace("_", " "))
    }
    if len(named) > 1:
        message = f"the headers name more than one currency ({', '.join(named)}); convert the amounts to one"
        sheet.problems.append(Problem(message, sheet.file, sheet.header_row))
    elif named.keys() - {"USD"}:
        [(currency, header)] = named.items()
        message = f"amounts in {currency} are taken as dollars"
        sheet.problems.append(Problem(message, sheet.file, sheet.header_row, header, "warning"))


def _check_widths(sheet: Sheet, grid: Grid, at: int, kept: Bools) -> None:
    """A cell too many or too few moves all those after it into the wrong columns."""
    if grid.widths is None:
        return
    widths, width = grid.widths[at + 1 :][kept], int(grid.widths[at])
    spilt = np.zeros(len(sheet), bool)
    for column in grid.columns[width:]:
        spilt |= column.filled()[at + 1 :][kept]
    sheet.refuse(
        spilt,
        "",
        lambda row: (
            f"the row has {widths[row]} cells, and the header {width}; "
            f"a cell with {grid.delimiter!r} in it needs quotation marks"
        ),
    )
    usual = int(np.bincount(widths).argmax())
    if grid.cut_short and kept[-1] and widths[-1] < min(width, widths[:-1].min(initial=width)):
        sheet.refuse(np.array([len(sheet) - 1]), "", "the file stops in the middle of this row")
    elif not sheet.months:
        uneven = ~spilt & ((widths < width) | (widths > max(width, usual)))
        sheet.warn_once(uneven, "", f"the row does not have the header's {width} cells; see that none has moved")
