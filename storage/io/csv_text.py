"""A table as CSV: the text that pandas would write, made a column at a time by Arrow, which is several times as fast.

Text that a spreadsheet would run as a formula gets a leading apostrophe, so that it stays text.
"""

import csv
import io
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lsmodel.arrays import Floats

FORMULA = r"(?='*[=+\-@\t\r])"
_LINE_END = "\r\n"
_ROWS_AT_ONCE, _THREADS = 25_000, 4
_LEAST_PLAIN = 1e-4
"""Python writes a smaller number with an exponent."""


def csv_bytes(table: pd.DataFrame) -> bytes:
    header = table.iloc[:0].to_csv(index=False, lineterminator=_LINE_END).encode()
    blocks = [table.iloc[at : at + _ROWS_AT_ONCE] for at in range(0, len(table) if table.size else 0, _ROWS_AT_ONCE)]
    with ThreadPoolExecutor(_THREADS) as threads:
        return b"".join([header, *threads.map(_lines, blocks)])


def _lines(table: pd.DataFrame) -> bytes:
    lines = pc.binary_join_element_wise(*(_cells(column) for _, column in table.items()), ",", null_handling="replace")
    return "".join((line or '""') + _LINE_END for line in lines.to_pylist()).encode()


def _cells(column: pd.Series) -> pa.Array:
    if column.dtype == np.float64:
        return _numbers(column.to_numpy())
    if column.dtype == np.int64:
        return pa.array(column.to_numpy()).cast(pa.string())
    if column.dtype == np.bool_:
        return pc.if_else(column.to_numpy(), "True", "False")
    if column.isna().all():
        return pa.nulls(len(column), pa.string())
    if pd.api.types.infer_dtype(column) == "string":
        return _quoted(_guarded(pa.array(column.to_numpy(object), pa.string(), from_pandas=True)))
    as_pandas = io.StringIO(column.to_csv(index=False, header=False, lineterminator=_LINE_END), newline="")
    return _quoted(pa.array([cell for [cell] in csv.reader(as_pandas)], pa.string()))


def _numbers(values: Floats) -> pa.Array:
    """Arrow finds the same digits as Python, but leaves out `.0`, and takes up an exponent at other sizes."""
    cells = pa.array(values, from_pandas=True).cast(pa.string())
    is_whole = np.isfinite(values) & (values == np.floor(values))
    cells = pc.if_else(is_whole, pc.binary_join_element_wise(cells, ".0", ""), cells)
    has_exponent = pc.match_substring(cells, "e").fill_null(False).to_numpy(zero_copy_only=False)
    unlike = has_exponent | ((np.abs(values) < _LEAST_PLAIN) & (values != 0))
    return pc.replace_with_mask(cells, unlike, pa.array(map(repr, values[unlike].tolist()), pa.string()))


def _guarded(texts: pa.Array) -> pa.Array:
    doubtful = pc.match_substring_regex(texts, "^[^A-Za-z0-9]").fill_null(False)
    guarded = [re.sub(f"^{FORMULA}", "'", text) for text in texts.filter(doubtful).to_pylist()]
    return pc.replace_with_mask(texts, doubtful, pa.array(guarded, pa.string()))


def _quoted(texts: pa.Array) -> pa.Array:
    in_quotes = pc.binary_join_element_wise('"', pc.replace_substring(texts, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(texts, '[,"\r\n]'), in_quotes, texts)
