"""Read what the rows that are not data say of the others: their sums, their number, their carrier and their status."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np

from lsmodel.arrays import Bools, Ints, Texts
from lsmodel.errors import Problem
from storage.tapes.cells import kinds
from storage.tapes.cells.grid import Cells
from storage.tapes.headers.headings import LONGEST_HEADER, Heading
from storage.tapes.headers.layouts import MONTH_COLUMNS, PREMIUMS, TAPE
from storage.tapes.headers.meanings import OWN_NAME, meaning_of
from storage.tapes.records.non_data_rows import COUNT, HEADING, NOTE, STATISTIC, SUM, amounts_of, spans_added
from storage.tapes.records.sheet import Sheet, silenced_by
from storage.tapes.records.statuses import CLAIM, IN_FORCE, LEFT, UNKNOWN, label_meaning, row_meanings

NO_COLUMN = -1
"""The position of a field that headings give."""

_COUNTED = (
    rf"(?i)(?:{COUNT}|policies:)[\s:;=]*(?P<after>\d[\d,]*)(?![\d./-])|(^|[(:;,-] ?"
    r"|portfolio of )(?P<before>\d[\d,]*) (policies|records)\W*($|;)"
)
_GRAND = r"(?i)\W*(grand |portfolio )?totals?\W*(;|$)"
_MOST_READ = 5000


def with_sections(sheet: Sheet, columns: list[Cells], filler: dict[str, Bools], titles: list[str]) -> Sheet:
    """`sheet` and `columns` still have all the rows."""
    data = ~np.any(list(filler.values()), axis=0)
    rows = np.flatnonzero(filler[HEADING] | filler[SUM] | filler[STATISTIC] | filler[NOTE])[:_MOST_READ]
    texts = {row: "; ".join(filter(None, (x.text(row) for x in columns[:LONGEST_HEADER]))) for row in rows.tolist()}
    totals = rows[filler[SUM][rows]]
    ends = _check_totals(sheet, totals, texts, data)
    if sheet.layout is not TAPE:
        return sheet
    for row, text in (*((None, text) for text in titles), *texts.items()):
        _check_count(sheet, row, text, data)
    said = _by_headings(sheet, {row: text for row, text in texts.items() if filler[HEADING][row]}, totals, data)
    unplaced = [(None, text) for text in titles] + [(row, text) for row, text in texts.items() if filler[NOTE][row]]
    for row, end in zip(totals.tolist(), ends.tolist(), strict=True):
        label, span = _words(texts[row]), slice(min(row, end), max(row, end))
        if end >= 0 and label_meaning(label) in (LEFT, CLAIM) and data[span].any():
            said.setdefault("status", np.full(len(sheet), "", object))[span] = label
        else:
            unplaced.append((row, label))
    shown = {LEFT: sheet.given("status", "disposal_date").any(), CLAIM: sheet.given("status", "death_date").any()}
    shown[UNKNOWN] = shown[LEFT]
    for row, text in (*unplaced, (None, sheet.tab)):
        if not shown.get(label_meaning(text), True) and not (row and "status" in said and filler[SUM][row]):
            _doubt(
                sheet,
                "headings",
                row,
                f"{text[:LONGEST_HEADER]!r} speaks of policies that are over, but all are valued as in force; "
                "give them a status",
            )
    for name, values in said.items():
        sheet = _with_field(sheet, name, np.where(data, values, ""))
    return sheet


def _words(text: str) -> str:
    return " ".join(cell for cell in text.split("; ") if re.search("[A-Za-z]{2}", cell))


def _doubt(
    sheet: Sheet, check: Literal["totals", "headings"], row: int | None, message: str, column: str | None = None
) -> None:
    if check not in sheet.settings.silence:
        number = None if row is None else int(sheet.rows[row])
        sheet.problems.append(Problem(message + silenced_by(check), sheet.file, number, column, "warning"))


def _check_totals(sheet: Sheet, totals: Ints, texts: dict[int, str], data: Bools) -> Ints:
    """Warn of the first total that nothing adds up to. Gives the `spans_added` of the field that the layout sums."""
    ends = np.full(len(totals), -1)
    if not len(totals):
        return ends
    if sheet.months:
        first = Heading(NO_COLUMN, sheet.months[0][0], PREMIUMS.field("amount"), "", OWN_NAME)
        sheet = replace(
            sheet,
            headings=sheet.headings | {MONTH_COLUMNS: first},
            cells=sheet.cells | {MONTH_COLUMNS: sheet.months[0][1]},
        )
    # Totals that stand together may each be of a kind of policy, wherever its rows are.
    together = np.isin(totals - 1, totals) | np.isin(totals + 1, totals)
    of_a_run = ~together | [bool(re.match(_GRAND, texts[row])) for row in totals.tolist()]
    is_only = len(totals) == 1 and label_meaning(_words(texts[totals[0]])) not in (LEFT, CLAIM)
    of_all = np.array([is_only or texts[row].lower().startswith("grand") for row in totals.tolist()])
    before = np.append(0, np.cumsum(data))
    amounts = [
        name
        for name, x in sheet.headings.items()
        if kinds.is_money(x.field.kind) and kinds.scale_in(x.unit) not in kinds.OF_FACE
    ]
    for name in sorted(amounts, key=lambda name: name != sheet.layout.summed):
        values, found = amounts_of(sheet, name), spans_added(sheet, name, totals, data)
        ends = found if name == sheet.layout.summed else ends
        if np.isnan(values[data & sheet.given(name)]).any():
            continue
        whole, once = np.nansum(values[data]), data & (np.diff(sheet.cells[sheet.layout.key].codes, prepend=-1) != 0)
        # A couple's two rows may count once, and a row of totals may have averages too.
        others = np.array([whole, np.nansum(values[once]), whole / max(data.sum(), 1)])
        wrong = (
            ((found < 0) | (of_all & (np.abs(before[found] - before[totals]) < before[-1])))
            & of_a_run
            & (values[totals] > 0)
        )
        for row in totals[wrong & ~np.isclose(values[totals, None], others, 0, 1).any(axis=1)][:1]:
            since = 0 if re.match(_GRAND, texts[row]) and row == totals[-1] else totals[totals < row].max(initial=0)
            added = whole if of_all[totals == row] else np.nansum(values[since:row][data[since:row]])
            message = (
                f"this row's total is {values[row]:,.2f}, but the others add up to {added:,.2f}: some may be missing"
            )
            _doubt(sheet, "totals", row, f"{message} or misread", sheet.headings[name].header)
            return ends
    return ends


def _check_count(sheet: Sheet, row: int | None, text: str, data: Bools) -> None:
    """A count is of all the policies, or of those between it and a break in the rows."""
    if not (found := re.search(_COUNTED, text)):
        return
    count, ids = int((found["after"] or found["before"]).replace(",", "")), sheet.cells["policy_id"].take(data)
    policies, before = len(set(ids.distinct()) - {""}), np.cumsum(data)
    runs = [] if row is None else np.abs(np.append(before[~data], [0, data.sum()]) - before[row])
    is_amount = row is not None and count > _MOST_READ and count == amounts_of(sheet, "face")[row]
    if count not in (policies, data.sum(), *runs) and not is_amount:
        _doubt(sheet, "totals", row, f"the file counts {count:,} policies, but has {policies:,}: some may be missing")


def _by_headings(sheet: Sheet, headings: dict[int, str], totals: Ints, data: Bools) -> dict[str, Texts]:
    """By field, what each row's heading says. A status ends at a total, or at a heading that is not under it."""
    said: dict[str, Texts] = {}
    fields = {row: _field(text) for row, text in headings.items()}
    for row, (name, value) in fields.items():
        if not name:
            continue
        is_outer = row + 1 in headings or name != "status"
        later = [at for at in fields if at > row and (fields[at][0] == name or not is_outer)]
        end = min([*later, *([] if is_outer else totals[totals > row]), len(sheet)])
        said.setdefault(name, np.full(len(sheet), "", object))[row:end] = value
    if unread := [row for row, (name, _) in fields.items() if not name]:
        message = f"{headings[unread[0]][:LONGEST_HEADER]!r} looks like a heading, and is passed over"
        _doubt(sheet, "headings", unread[0], message + f" ({len(unread):,} rows in all)" * (len(unread) > 1))
    if "status" in said and all(label_meaning(text) in ("", IN_FORCE) for text in set(said["status"][data])):
        del said["status"]
    return said


def _field(heading: str) -> tuple[str, str]:
    """The field that a heading such as "Carrier: Alder Life" or "Lapsed" gives, and its value."""
    header, _, value = (part.strip(" ;") for part in heading.partition(":"))
    meaning = meaning_of(TAPE, header[:LONGEST_HEADER]) if value else None
    if meaning and meaning.field.name != "status" and meaning.field.kind in (kinds.TEXT, kinds.SEX, kinds.SMOKER):
        return meaning.field.name, value.partition("; ")[0]
    return ("status", _words(heading)) if label_meaning(heading) in (IN_FORCE, LEFT, CLAIM) else ("", "")


def _with_field(sheet: Sheet, name: str, values: Texts) -> Sheet:
    """Fill a field from the headings, in the rows whose own cell is empty."""
    own = sheet.given(name)
    if name == "status":
        over = np.isin(values, [text for text in set(values) if label_meaning(text) in (LEFT, CLAIM)])
        over &= ~sheet.given("disposal_date", "death_date")
        calls = f"a heading or a subtotal calls the row {values[over.argmax()]!r}"
        sheet.doubt("headings", over & ~own, "", f"{calls}, which is read as its status")
        if (over & own).any():
            denied = over & np.isin(
                row_meanings(replace(sheet, problems=[], statuses={}, faults={})), (IN_FORCE, UNKNOWN)
            )
            sheet.doubt("headings", denied, name, f"{calls}, but its own status is used, and it is valued as in force")
    if name in sheet.cells:
        values = np.where(own, sheet.cells[name].distinct()[sheet.cells[name].codes], values)
    heading = sheet.headings.get(name) or Heading(NO_COLUMN, "a heading", TAPE.field(name), "", OWN_NAME)
    return replace(
        sheet, headings=sheet.headings | {name: heading}, cells=sheet.cells | {name: Cells.of(values.tolist())}
    )
