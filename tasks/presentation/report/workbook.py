"""The Excel workbook: the page's chapters as real numbers and dates, the long tables, and the audit sheets."""

import io
import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

from xlsxwriter import Workbook

from storage.io.files import scratch_for
from tasks.presentation.blocks import Chapter, Facts, Remark, Table
from tasks.presentation.report.audit_sheet import write_audit_sheet
from tasks.presentation.report.cells import SheetWriter, write_cell
from tasks.presentation.report.content import Content
from tasks.presentation.styles import TEXT

ROWS_A_SHEET = 1_048_575
"""Excel's limit, less the header. A longer table goes on over further sheets."""

_LABEL_WIDTH, _FIGURE_WIDTH, _WIDEST, _NOTE_WIDTH, _ROWS_MEASURED = 48, 18, 110, 140, 200


def render_workbook(content: Content, chapters: Sequence[Chapter]) -> bytes:
    title = content.settings.report.title + (" (anonymous)" if content.anonymous else "")
    return render_chapters(title, chapters, content)


def render_chapters(title: str, chapters: Sequence[Chapter], content: Content | None = None) -> bytes:
    """A report's `content` adds its audit sheets."""
    name = "report-anonymous.xlsx" if content and content.anonymous else "report.xlsx"
    with scratch_for(name if content else f"the workbook {title!r}") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        with Workbook(data := io.BytesIO(), options) as workbook:
            workbook.set_properties({"title": " ".join("".join(filter(str.isprintable, title)).split())})
            book = SheetWriter(workbook)
            for name in sorted(dict.fromkeys(x.sheet for x in chapters), key=lambda name: name == "Assumptions"):
                _write_sections(book, name, f"{title}: {name}", [x for x in chapters if x.sheet == name])
            if content:
                for number, trail in enumerate(content.audits, start=1):
                    write_audit_sheet(book, "Audit" + (f" {number}" if number > 1 else ""), trail, content)
    return data.getvalue()


def _write_sections(book: SheetWriter, name: str, title: str, chapters: Sequence[Chapter]) -> None:
    sheet, row = book.add_sheet(name, [_LABEL_WIDTH, *[_FIGURE_WIDTH] * 8]), 2
    sheet.hide_gridlines(2)
    sheet.freeze_panes(1, 1)
    book.write_text(sheet, 0, title, "title")
    for block in (block for section in chapters for block in section.blocks if not block.page_only):
        if isinstance(block, Table) and block.sheet:
            _write_long_table(book, block.sheet, block)
        elif isinstance(block, Table):
            book.write_text(sheet, row, block.title, "bold")
            row = _write_table(book, sheet, row + 1, block, block.rows()) + 1
        elif isinstance(block, Facts):
            book.write_headers(sheet, row, [block.title, " "], [TEXT, TEXT])
            for at, (label, figure, style) in enumerate(block.rows, start=row + 1):
                book.write_text(sheet, at, label)
                write_cell(sheet, at, 1, figure, book.format(style, align="right"))
            row += len(block.rows) + 2
        elif isinstance(block, Remark):
            lines = textwrap.wrap(block.text, _NOTE_WIDTH)
            for at, line in enumerate(lines, start=row):
                book.write_text(sheet, at, line, "bold" if block.alert else "plain")
            row += len(lines) + 1


def _write_long_table(book: SheetWriter, name: str, table: Table) -> None:
    first = list(itertools.islice(table.rows(), _ROWS_MEASURED))
    widths = [
        min(max(*(len(style(row[column])) + 3 for row in first), len(header) // 2 + 7, 12), _WIDEST)
        for column, (header, style) in enumerate(table.columns.values())
    ]
    rows = table.rows()
    for number, _ in enumerate(range(0, len(table.records), ROWS_A_SHEET), start=1):
        sheet = book.add_sheet(name + (f" {number}" if number > 1 else ""), widths)
        end = _write_table(book, sheet, 0, table, itertools.islice(rows, ROWS_A_SHEET))
        sheet.freeze_panes(1, int(len(widths) > 1))
        sheet.autofilter(0, 0, end - 1, len(widths) - 1)
        sheet.repeat_rows(0)


def _write_table(book: SheetWriter, sheet: Any, top: int, table: Table, rows: Any) -> int:
    """Gives the first row after the table."""
    book.write_headers(sheet, top, table.headers, table.styles)
    formats, row = [book.format(style) for style in table.styles], top
    for row, cells in enumerate(rows, start=top + 1):
        for column, cell in enumerate(cells):
            write_cell(sheet, row, column, cell, formats[column])
    return row + 1
