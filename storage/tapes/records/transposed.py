"""Turn a schedule with a column for each policy into one with a row for each payment."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Texts
from storage.tapes.cells.grid import Cells, Grid
from storage.tapes.headers.headings import Headers
from storage.tapes.headers.layouts import PREMIUMS
from storage.tapes.records.non_data_rows import TOTAL


def by_payment(grid: Grid, headers: Headers, known: Callable[[Texts], Bools] | None) -> Grid | None:
    """Returns None unless a row has the tape's ids across it, to the right of a column of dates."""
    if headers.layout is not PREMIUMS or known is None or len(grid.columns) < 2:
        return None
    for at, row in enumerate(grid.head):
        if headers.fits(row):
            return None
        ids = [re.sub(r"(?i)^policy +(no\.? *|number +|# *)?|\s+premiums?$", "", text) for text in row]
        ids = np.where(known(np.array(row, object)), row, ids).tolist()
        found = np.flatnonzero(known(np.array(ids, object)))
        if len(found) and found[0] > 0 and 2 * len(found) >= sum(map(bool, row[found[0] :])) - 1:
            return _melted(grid, at, ids, int(found[0]), headers)
    return None


def _melted(grid: Grid, at: int, ids: list[str], first: int, headers: Headers) -> Grid | None:
    """The columns before the `first` policy's are repeated for each policy."""
    row, body = grid.row(at), [column.take(slice(at + 1, None)) for column in grid.columns]
    labels = ["Date" if not text or headers.names([text]) == {"policy_id"} else text for text in row[:first]]
    labels = [text if text != "Date" or body[x].filled().any() else "" for x, text in enumerate(labels)]
    policies = [x for x in range(first, len(row)) if body[x].filled().any() and not headers.is_ignored(row[x])]
    policies = [x for x in policies if x == first or not re.fullmatch(TOTAL, row[x].lower())]
    if not policies or not headers.names(labels) & {"date", "year"}:
        return None
    data = ~np.any([column.where(TOTAL) for column in body[:first]], axis=0)
    paid = [np.flatnonzero(data & ~body[x].blank[body[x].codes]) for x in policies]
    rows = np.concatenate(paid)
    columns = [
        Cells.of([ids[x] for x in policies]).take(np.repeat(np.arange(len(policies)), list(map(len, paid)))),
        Cells.stack([body[x].take(each) for x, each in zip(policies, paid, strict=True)]),
        *(column.take(rows) for column in body[:first]),
    ]
    titles = [" ".join(filter(None, grid.row(above))) for above in range(at)]
    tops = [[*titles, "policy_id"], *([*[""] * at, text] for text in ("amount", *labels))]
    return replace(
        grid,
        columns=[Cells.stack([Cells.of(top), column]) for top, column in zip(tops, columns, strict=True)],
        rows=np.append(grid.rows[: at + 1], grid.rows[at + 1 :][rows]),
        format=f"{grid.format}, with a column for each policy",
        widths=None,
        places=None,
        merges=[],
        transposed=True,
    )
