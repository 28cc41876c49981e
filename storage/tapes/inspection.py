"""How each file was read, for a person to check."""

from dataclasses import dataclass

from storage.tapes.layouts import MONTH_COLUMNS
from storage.tapes.opening import Opened


@dataclass(frozen=True)
class ColumnReading:
    header: str
    field: str
    read_as: str


@dataclass(frozen=True)
class FileReading:
    """`ignored_rows` has the first few numbers of each kind of row that is not data.

    mapping: the `columns` setting that would read the file in the same way.
    """

    role: str
    name: str
    format: str
    header_row: int | None
    rows: int
    columns: tuple[ColumnReading, ...]
    ignored_columns: list[str]
    ignored_rows: dict[str, list[int]]
    mapping: dict[str, str]


def describe(file: Opened) -> FileReading:
    sheet = file.sheet
    columns = [ColumnReading(x.header, name, sheet.read_as.get(name, "not read")) for name, x in sheet.headings.items()]
    if sheet.months:
        span = f"{sheet.months[0][0]} to {sheet.months[-1][0]}"
        columns.append(ColumnReading(span, "amount", sheet.read_as.get(MONTH_COLUMNS, "not read")))
    first = {
        x.position: name
        for name, x in reversed(sheet.headings.items())
        if name in sheet.read_as and name in sheet.cells
    }
    return FileReading(
        role=file.source.role,
        name=file.source.name,
        format=file.format,
        header_row=sheet.header_row or None,
        rows=len(sheet),
        columns=tuple(columns),
        ignored_columns=file.ignored_columns,
        ignored_rows=file.ignored_rows,
        mapping={}
        if sheet.labels
        else {name: x.header for name, x in sheet.headings.items() if name in first.values()},
    )
