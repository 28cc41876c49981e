"""Turn a workbook's sheet into a grid of texts."""

import numpy as np
import pandas as pd

from storage.tapes.cells import Cells, Grid
from storage.workbooks import Worksheet


def grid_of(sheet: Worksheet, *, from_1904: bool) -> Grid:
    texts, stored = Cells.trimmed(sheet.texts), np.array(sheet.stored)
    columns = [Cells(codes, texts.take(used), stored[used]) for codes, used in map(pd.factorize, sheet.codes)]
    return Grid(
        columns,
        sheet.rows,
        f"sheet {sheet.name!r} of a workbook",
        sheet=sheet.name,
        places=sheet.columns,
        merges=sheet.merges,
        hidden_rows=sheet.hidden_rows,
        from_1904=from_1904,
    )
