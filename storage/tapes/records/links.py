"""Find the policy or the life of the tape that each row of another file is about."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lsmodel.arrays import Bools, Ints, Texts
from storage.tapes.records.sheet import Sheet


def _positions(wanted: Texts, ids: Texts) -> Ints:
    found = pc.index_in(pa.array(wanted, pa.large_string()), pa.array(ids, pa.large_string()))
    return pc.fill_null(found, -1).to_numpy().astype(np.int64)


def is_among(ids: Texts) -> Callable[[Texts], Bools]:
    return lambda wanted: (_positions(wanted, ids) >= 0) & (wanted != "")


def link(sheet: Sheet, ids: Texts, noun: str) -> Ints:
    """Each row's place in `ids`, or -1. An unknown id is refused once, at its first row."""
    name = sheet.layout.key
    cells = sheet.text_cells(name)
    texts = cells.distinct()
    found = np.where(texts == "", -1, _positions(texts, ids))[cells.codes]
    unknown = np.flatnonzero((found < 0) & ~sheet.faulty(name))
    if len(unknown):
        alike = {text.lstrip("0").casefold(): text for text in ids}

        def absent(row: int) -> str:
            near = alike.get(cells.text(row).lstrip("0").casefold())
            return f"the tape has no {noun} {cells.text(row)!r}" + (f", though it has {near!r}" if near else "")

        sheet.refuse(unknown[np.unique(cells.codes[unknown], return_index=True)[1]], name, absent)
    return found
