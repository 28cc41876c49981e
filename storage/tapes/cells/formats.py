"""Turn a workbook's sheet, or a Parquet file, into a grid of texts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from lsmodel.errors import InputError
from storage.io.workbooks import Worksheet
from storage.tapes.cells import limits
from storage.tapes.cells.grid import Cells, Grid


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
        remarks=sheet.remarks,
    )


def read_parquet(data: bytes, *, most_rows: int) -> Grid:
    """The first record is row 1."""
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        limits.hold_to(most_rows, file.metadata.num_rows, "rows")
        limits.hold_to(limits.MOST_PARQUET_CELLS, file.metadata.num_rows * file.metadata.num_columns, "cells")
        limits.hold_to(limits.MOST_UNPACKED_BYTES, sum(group.total_byte_size for group in groups), "bytes unpacked")
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is damaged: {error}") from None
    named = zip(table.column_names, table.columns, strict=True)
    columns = [Cells.stack([Cells.of([name]), _cells(column)]) for name, column in named]
    return Grid(columns, np.arange(len(table) + 1), "Parquet")


def _cells(column: pa.ChunkedArray) -> Cells:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    try:
        cells = Cells.of(column)
    except pa.ArrowException:
        return Cells.of([f"#{column.type}!"]).take(np.zeros(len(column), np.int64))
    if not (pa.types.is_floating(column.type) or pa.types.is_decimal(column.type) or pa.types.is_integer(column.type)):
        return cells
    cells = cells.substitute("^nan$", "")
    if pa.types.is_floating(column.type):
        # Arrow writes a whole number of eleven digits with an exponent, which would spoil an id.
        texts = [f"{float(text):.0f}" if "e+" in text and float(text) % 1 == 0 else text for text in cells.distinct()]
        cells = replace(cells, texts=pa.array(texts, pa.large_string()))
    return replace(cells, stored=~cells.blank)
