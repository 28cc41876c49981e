from datetime import date

import numpy as np
import pandas as pd
import pytest

from storage.io.csv_text import csv_bytes


def by_pandas(table):
    return table.to_csv(index=False, lineterminator="\r\n").encode()


def test_numbers_of_every_size_are_written_as_pandas_writes_them():
    random = np.random.default_rng(0)
    sized = random.normal(size=120_000) * 10.0 ** random.integers(-25, 25, 120_000)
    edges = [0.0, -0.0, np.nan, np.inf, -np.inf, 1e-4, 9.9e-5, 1e10, 1e15, 1e16, 5e-324, 2.0**53]
    values = np.concatenate([sized, edges])
    table = pd.DataFrame({"any": values, "cents": values.round(2), "whole": values.round()})
    assert csv_bytes(table) == by_pandas(table)


KINDS = {
    "text, quoted": ["plain", 'a "b"', "a,b", "two\r\nlines", "", None, "Łódź"],
    "count": [1, -2, 3, 0, 2**62, 5, 6],
    "flag": [True, False] * 3 + [True],
    "maybe": pd.array([True, None, False, True, None, True, False], dtype="boolean"),
    "mixed": ["a,b", 1, 2.5, None, True, date(2026, 1, 2), ""],
    "day": pd.to_datetime(["2026-01-01", None, *["2030-02-28"] * 5]),
    "single": np.linspace(0, 1, 7, dtype=np.float32),
    "nothing": [None] * 7,
}


@pytest.mark.parametrize("rows", [0, 7])
@pytest.mark.parametrize("names", [list(KINDS), *([name] for name in KINDS)])
def test_every_kind_of_column_is_written_as_pandas_writes_it(names, rows):
    table = pd.DataFrame(KINDS)[names].iloc[:rows]
    assert csv_bytes(table) == by_pandas(table)


def test_text_that_would_be_a_formula_is_kept_as_text():
    assert csv_bytes(pd.DataFrame({"id": ["=A1", "A1", "(x)"]})) == b"id\r\n'=A1\r\nA1\r\n(x)\r\n"
