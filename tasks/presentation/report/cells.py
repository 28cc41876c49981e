"""Write a workbook's cells by their type, so that text is never taken for a formula, a link or a number."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from tasks.presentation.charts.theme import COLOURS
from tasks.presentation.styles import TEXT, Style

_LOOKS: dict[str, dict[str, object]] = {
    "plain": {},
    "bold": {"bold": True},
    "given": {"font_color": "#0000ff"},
    "title": {"bold": True, "font_size": 14, "font_color": COLOURS[0]},
    "header": {"bold": True, "font_color": "white", "bg_color": COLOURS[0], "text_wrap": True, "valign": "vcenter"},
}


class SheetWriter:
    """Only one row of each sheet is held in memory, so rows are written in order."""

    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self._formats: dict[tuple[str, str, str], Any] = {}

    def format(self, style: Style, look: str = "plain", align: str = "") -> Any:
        if (key := (style.excel, look, align)) not in self._formats:
            aligned = {"align": align} if align else {}
            self._formats[key] = self.workbook.add_format({"num_format": style.excel} | _LOOKS[look] | aligned)
        return self._formats[key]

    def add_sheet(self, name: str, widths: Sequence[float]) -> Any:
        sheet = self.workbook.add_worksheet(name)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def write_text(self, sheet: Any, row: int, text: str, look: str = "plain") -> None:
        # In the format for text, a long cell would show as a row of # signs.
        write_cell(sheet, row, 0, text, self.format(Style("General", str), look))

    def write_headers(self, sheet: Any, row: int, headers: Sequence[str], styles: Sequence[Style]) -> None:
        sheet.set_row(row, 32)
        for column, (header, style) in enumerate(zip(headers, styles, strict=True)):
            write_cell(sheet, row, column, header, self.format(TEXT, "header", "left" if style is TEXT else "right"))


def write_cell(sheet: Any, row: int, column: int, value: Any, cell_format: Any) -> None:
    """A value that is missing leaves the cell empty."""
    if isinstance(value, float):
        if math.isfinite(value):
            sheet.write_number(row, column, value, cell_format)
    elif isinstance(value, str):
        if value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would copy such text into the file as its own markup; in pieces, it is escaped.
            sheet.write_rich_string(row, column, value[0], value[1], value[2:], cell_format)
        elif value:
            sheet.write_string(row, column, value, cell_format)
    elif isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value), cell_format)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, cell_format)
    elif value is not None:
        sheet.write_number(row, column, value, cell_format)
