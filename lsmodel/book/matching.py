"""Find the rows of one valuation in another."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Columns, Ints, Texts

ABSENT = -1


def rows_of(ids: Texts, among: Texts) -> Ints:
    """The row of `among` that holds each id, or `ABSENT`."""
    rows = dict(zip(among, range(len(among)), strict=True))
    return np.fromiter((rows.get(key, ABSENT) for key in ids), np.int64, len(ids))


def updated(column: NDArray[Any], rows: Ints, newer: NDArray[Any]) -> NDArray[Any]:
    """`column`, with the entry of `newer` wherever `rows` found one."""
    column = column.copy()
    column[rows != ABSENT] = newer[rows[rows != ABSENT]]
    return column


def same_records(first: Columns, second: Columns) -> bool:
    pairs = zip(first.columns().values(), second.columns().values(), strict=True)
    return all(np.array_equal(one, other, equal_nan=one.dtype.kind in "fM") for one, other in pairs)
