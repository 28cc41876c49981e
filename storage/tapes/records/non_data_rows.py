"""Find the rows under a header that hold no data: empty ones, the header again, headings, totals and notes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from lsmodel.arrays import Bools, Floats, Ints, Texts
from storage.tapes.cells import kinds
from storage.tapes.cells.grid import Cells
from storage.tapes.headers.layouts import AGES, TAPE
from storage.tapes.records.sheet import Sheet
from storage.tapes.records.statuses import label_meaning

TOTAL = r"(\S+ ){0,2}(sub-?)?(totals?|sum|summe|gesamt|average)\b.*"
COUNT = (
    r"(total )?((polic(y|ies)|records?|rows?) )?count( of \w+)?|(total )?(number|no\.?|#) of (policies|records|rows"
    r"|cases)|total (policies|records)"
)
EMPTY, NOTE, HEADING, SUM, STATISTIC = "empty", "a note", "a heading", "a total", "a count or an average"

_OF_WHAT = r"( (face|le|age|premium|policy|size|value|amount|by|of|portfolio|pool|weighted))*"
_STATISTIC = (
    r"((weighted|wtd\.?|simple|face.weighted|portfolio|pool) )*(average|avg|mean|median|min(imum)?|max(imum)?|largest"
    rf"|smallest|highest|lowest|std?\.? ?dev|standard deviation){_OF_WHAT}\W*|({COUNT})\W*[\d,]*"
    r"|[\d,]+ (policies|records)"
)
_SEX = r"[mfu]|(fe)?male|(wo)?man|.*[/&].*"


def find_filler(sheet: Sheet, columns: list[Cells], known: Callable[[Texts], Bools] | None) -> dict[str, Bools]:
    """The rows of each kind. `columns` has the unread ones too, and `known` says which ids the tape has."""
    key = sheet.cells[sheet.layout.key]
    filled = np.zeros(len(sheet), np.int16)
    for cells in (*sheet.cells.values(), *(cells for _, cells in sheet.months)):
        filled += cells.filled()
    repeated = np.ones(len(sheet), bool)
    for name, cells in sheet.cells.items():
        repeated &= pc.equal(cells.texts, sheet.headings[name].header).to_numpy(zero_copy_only=False)[cells.codes]
    proven = known(key.distinct())[key.codes] & ~repeated if known else np.zeros(len(sheet), bool)
    for name in set(sheet.layout.proof) & set(sheet.cells):
        proven |= sheet.given(name) & ~sheet.cells[name].where(TOTAL) & (filled > 1)
    doubted = ~repeated & ~(proven & (sheet.cells["sex"].where(_SEX) if "sex" in sheet.cells else True))
    label, place = _labels(columns, doubted)
    leading = (place >= 0) & ((place <= sheet.headings[sheet.layout.key].position) | ~key.filled())
    statistics = leading & label.where(_STATISTIC) & ~(label.where("total.*") & sheet.given(sheet.layout.summed))
    unproven, data = (filled > 0) & ~proven & ~repeated & ~statistics, ((filled > 2) | proven) & ~statistics & ~repeated
    bare = ~sheet.given(sheet.layout.summed, *AGES[::2]) & ~statistics
    notes = _notes(key, unproven & (filled == 1) & bare, ((filled > 1) | proven) & ~statistics)
    worded = leading & (place <= max(sheet.headings[sheet.layout.key].position, 1)) & ~label.where(TOTAL)
    headings = _headings(key, label, worded & (filled <= 2) & bare & ~notes, data & (filled > 1))
    # In an outline, an id stands alone above its rows.
    headings |= proven & (filled == 1) & np.append(~key.filled()[1:] & proven[1:], False) & sheet.layout.has("date")
    others = notes | headings | statistics | repeated
    totals = _totals(sheet, label, unproven & ~others & (leading | ~key.filled()), (filled > 0) & ~others)
    return {
        EMPTY: (filled == 0) & ~others,
        "the header again": repeated,
        NOTE: notes,
        HEADING: headings,
        SUM: totals,
        STATISTIC: statistics,
    }


def with_ids_carried(sheet: Sheet, filler: dict[str, Bools]) -> Sheet:
    """In a long file that gives each id only on the first of its rows, as a pivot table does, the rest take it."""
    key = sheet.cells[sheet.layout.key]
    if not sheet.layout.has("date") or sheet.months or (named := key.filled()).all():
        return sheet
    data = ~np.any(list(filler.values()), axis=0)
    ids = key.codes[named & data]
    if (data & ~named).sum() < len(ids) or (ids[1:] == ids[:-1]).any():
        return sheet
    source = np.maximum.accumulate(np.where((named & (data | filler[HEADING])) | filler[SUM], np.arange(len(sheet)), 0))
    rows = np.where(data & ~filler[SUM][source], source, np.arange(len(sheet)))
    return replace(sheet, cells=sheet.cells | {sheet.layout.key: key.take(rows)})


def spans_added(sheet: Sheet, name: str, rows: Ints, data: Bools) -> Ints:
    """For each of `rows`, the far end of a run of `data` beside it that adds up to its amount; -1 if there is none.

    A run ends where the data are broken. The end of one that is all the data is 0.
    """
    amounts = amounts_of(sheet, name)
    sums, counts = (np.append(0, np.cumsum(x)) for x in (np.where(data, np.nan_to_num(amounts), 0), data))
    ends, found = np.concatenate([[0], np.flatnonzero(~data), [len(data)]]), np.full(len(rows), -1)
    # A servicer may round each row, and the total, to its unit.
    half = 0.5 * kinds.YEARLY_MONEY.units.get(sheet.headings[name].unit, 1.0)
    for sign in (1, -1):
        wanted = sums[rows] + sign * amounts[rows]
        for step in (0, -1):
            end = ends[(sums[ends].searchsorted(np.nan_to_num(wanted)) + step).clip(0, len(ends) - 1)]
            agrees = np.abs(sums[end] - wanted) <= half * (1 + np.abs(counts[end] - counts[rows]))
            found = np.where(agrees, end, found)
    return np.where((found < 0) & (np.abs(amounts[rows] - sums[-1]) <= half * (1 + counts[-1])), 0, found)


def amounts_of(sheet: Sheet, name: str) -> Floats:
    return sheet.quantities(name, unbounded=True).values[sheet.cells[name].codes]


def _labels(columns: list[Cells], rows: Bools) -> tuple[Cells, NDArray[np.int16]]:
    """The first cell with a word in each of the `rows`, and its position. Other rows have an empty one, at -1."""
    found, waiting = [Cells.of([""])], np.flatnonzero(rows)
    index, place = np.zeros(len(rows), np.int32), np.full(len(rows), -1, np.int16)
    for at, column in enumerate(columns):
        if len(waiting) and (here := column.take(waiting).where(r".*\pL\pL.*")).any():
            index[waiting[here]], place[waiting[here]] = index.max() + 1 + np.arange(here.sum()), at
            found.append(column.take(waiting[here]))
            waiting = waiting[~here]
    return Cells.stack(found).take(index), place


def _headings(key: Cells, label: Cells, lone: Bools, data: Bools) -> Bools:
    """A lone label is a heading if it is unlike any id: it has more words, has no digit, or speaks of a status."""
    if not lone.any():
        return lone
    words, ids = (
        pc.count_substring(label.texts, " ").to_numpy()[label.codes],
        key.take(data & ~lone & ~key.where(TOTAL)),
    )
    unlike = words > pc.count_substring(ids.texts, " ").to_numpy().max(initial=0)
    unlike |= ~key.filled() | label.where(r"\D*" if ids.where(r"|.*\d.*").all() else ".*:")
    unlike[lone] |= [bool(label_meaning(label.text(row))) for row in np.flatnonzero(lone).tolist()]
    return lone & unlike


def _notes(key: Cells, lone: Bools, data: Bools) -> Bools:
    """A lone cell is a note if it is a comment, or lies below the data and is no id: it has more words than any."""
    if not lone.any():
        return lone
    words = pc.count_substring(key.texts, " ").to_numpy()[key.codes]
    below = np.arange(len(lone)) > np.flatnonzero(data).max(initial=-1)
    wordy = (words > words[data & ~key.where(TOTAL)].max(initial=0)) | ~key.filled()
    return lone & ((below & wordy) | key.where(r"(#|//|\*) .*|[-=_*]{3,}"))


def _totals(sheet: Sheet, label: Cells, unproven: Bools, rows: Bools) -> Bools:
    """A total starts with a word that says so, or has no id, or only words for one, and adds up."""
    labelled, name = unproven & label.where(TOTAL), sheet.layout.summed
    if name not in sheet.cells or not unproven.any():
        return labelled
    aged, last = sheet.given("age", "current_age"), np.arange(len(sheet)) == np.flatnonzero(rows).max()
    key = sheet.cells[sheet.layout.key]
    worded = key.where(r"\D+|.*total.*") & ~aged & (sheet.layout is TAPE)
    worded &= key.where(r"|.*\d.*")[rows & ~unproven].all()
    doubted = np.flatnonzero(labelled | (unproven & (worded | (~key.filled() & (last | ~aged)))))
    totals, data = labelled & ~aged, rows.copy()
    data[doubted] = False
    if len(doubted):
        totals[doubted] |= spans_added(sheet, name, doubted, data) >= 0
    return totals
