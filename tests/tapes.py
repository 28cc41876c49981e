"""Small tapes for tests."""

import csv
import io

import numpy as np
import xlsxwriter

USUAL = {"sex": "m", "age": 80, "le_months": 84, "face": 1_000_000, "annual_premium": 40_000}


def tape(columns=None, /, delimiter=",", **more):
    """Policies P1, P2, ... on the usual man. A list is a column, a scalar fills one, and None leaves one out."""
    given = (columns or {}) | more
    count = max((len(x) for x in given.values() if isinstance(x, list)), default=1)
    table = {"policy_id": [f"P{row + 1}" for row in range(count)]} | USUAL | given
    table = {name: x if isinstance(x, list) else [x] * count for name, x in table.items() if x is not None}
    return delimited([list(table), *zip(*table.values(), strict=True)], delimiter)


def delimited(rows, delimiter=",", line_end="\n"):
    csv.writer(text := io.StringIO(newline=""), delimiter=delimiter, lineterminator=line_end).writerows(rows)
    return text.getvalue()


def workbook(sheets, change=lambda book, sheet: None):
    """`change` can write more in the last sheet."""
    with xlsxwriter.Workbook(data := io.BytesIO(), {"default_date_format": "d-mmm-yy", "in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        change(book, sheet)
    return data.getvalue()


def assert_same_pool(found, expected):
    for part, records in vars(expected).items():
        for name, column in records.columns().items():
            np.testing.assert_array_equal(getattr(getattr(found, part), name), column, f"{part}.{name}")
