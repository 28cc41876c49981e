"""Read the sheets of a workbook, in any of the formats xlsx, xls, xlsb and ods, as texts."""

from storage.io.workbooks.reading import is_workbook, read_workbook, rows_of, sheet_rows
from storage.io.workbooks.worksheet import Workbook, Worksheet

__all__ = ["Workbook", "Worksheet", "is_workbook", "read_workbook", "rows_of", "sheet_rows"]
