"""Read a report back as its reader would, and work out a sheet's formulas with no help from their stored results."""

import csv
import html
import math
import re
import zipfile
from functools import cache
from pathlib import Path

import openpyxl

_FUNCTIONS = {"EXP": math.exp, "MAX": max, "ROUND": round, "IF": lambda test, yes, no: yes if test else no}
_REFERENCE = re.compile(r"SUM\((?P<span>[A-Z0-9:]+)\)|\$?(?P<column>[A-Z]+)\$?(?P<row>\d+)")


def write_table(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def page_of(summary):
    return html.unescape(Path(summary["html"]).read_text("utf-8"))


def workbook_of(summary, **options):
    return openpyxl.load_workbook(summary["workbook"], **options)


def all_text(summary):
    """The page, and every part of the workbook, its properties among them."""
    with zipfile.ZipFile(summary["workbook"]) as archive:
        return page_of(summary) + html.unescape("".join(archive.read(name).decode() for name in archive.namelist()))


def figures(sheet):
    """The cell beside each label in the first column."""
    return dict(sheet.iter_rows(max_col=2, values_only=True))


def records(sheet, title=None):
    """The table under `title`, or else the one that has the sheet to itself."""
    rows = list(sheet.values)
    header, *rest = rows[[row[0] for row in rows].index(title) + 1 :] if title else rows
    count = next((at for at, row in enumerate(rest) if row[0] is None), len(rest))
    return [{key: cell for key, cell in zip(header, row, strict=True) if key} for row in rest[:count]]


def calculator(sheet):
    """A function from a cell's address to its value."""

    def in_python(found):
        return f"total({found['span']!r})" if found["span"] else f"value('{found['column']}{found['row']}')"

    def total(span):
        return sum(value(cell.coordinate) for row in sheet[span] for cell in row)

    @cache
    def value(address):
        cell = sheet[address]
        if cell.data_type != "f":
            return cell.value or 0
        expression = _REFERENCE.sub(in_python, cell.value[1:]).replace("^", "**")
        return eval(expression, _FUNCTIONS | {"value": value, "total": total})

    return value
