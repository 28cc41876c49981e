"""Find the rows under a header that hold no data: empty ones, the header again, totals and notes."""

from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from lsmodel.arrays import Bools, Texts
from storage.tapes.cells.grid import Cells
from storage.tapes.records.sheet import Sheet

TOTAL = r"(\S+ ){0,2}(sub-?)?(totals?|sum|summe|gesamt|average)\b.*"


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
    unproven = (filled > 0) & ~proven & ~repeated
    notes = _notes(key, unproven & (filled == 1) & ~sheet.given(sheet.layout.summed), (filled > 1) | proven)
    totals = _totals(sheet, columns, unproven & ~notes, (filled > 0) & ~repeated & ~notes)
    return {"empty": filled == 0, "the header again": repeated, "a note": notes, "a total": totals}


def _notes(key: Cells, lone: Bools, data: Bools) -> Bools:
    """A lone cell is a note if it is a comment, or lies below the data and is no id: it has more words than any."""
    if not lone.any():
        return lone
    words = pc.count_substring(key.texts, " ").to_numpy()[key.codes]
    below = np.arange(len(lone)) > np.flatnonzero(data).max(initial=-1)
    wordy = (words > words[data & ~key.where(TOTAL)].max(initial=0)) | ~key.filled()
    return lone & ((below & wordy) | key.where(r"(#|//|\*) .*|[-=_*]{3,}"))


def _totals(sheet: Sheet, columns: list[Cells], unproven: Bools, rows: Bools) -> Bools:
    """A total starts with a word that says so, or has no id and is the last row and adds up."""
    labelled, waiting = np.zeros(len(sheet), bool), np.flatnonzero(unproven)
    for column in columns:
        cells = column.take(waiting)
        labelled[waiting], waiting = cells.where(TOTAL), waiting[~cells.filled()]
    last = np.arange(len(sheet)) == np.flatnonzero(rows).max(initial=-1)
    nameless = unproven & last & ~sheet.cells[sheet.layout.key].filled()
    name = sheet.layout.summed
    if name not in sheet.cells or not (labelled | nameless).any():
        return labelled
    amounts = sheet.quantities(name, unbounded=True).values[sheet.cells[name].codes]
    aged = sheet.given("age", "current_age")
    data = rows & ~nameless & ~(labelled & (last | ~aged))
    total = float(amounts[data].sum())
    # A servicer may round each row, and the total, to the dollar.
    adds_up = np.abs(amounts - total) <= 0.5 * (1 + data.sum())
    totals = (labelled & ~aged) | ((labelled | nameless) & adds_up)
    if not (totals & adds_up).any() and not np.isnan(total):
        checked = np.flatnonzero(totals & ~np.isnan(amounts))
        if len(checked) == 1:
            sums = f"this row's total is {amounts[checked[0]]:,.2f}, but the others add up to {total:,.2f}"
            sheet.warn(checked, name, f"{sums}: some may be missing")
    return totals
