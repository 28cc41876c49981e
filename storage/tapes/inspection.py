"""How each file was read: for a person to check, and as a settings file to edit."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from storage.settings.tape import FileSettings, TapeSettings
from storage.tapes.headers.layouts import MONTH_COLUMNS
from storage.tapes.opening import Opened
from storage.tapes.records.sections import NO_COLUMN
from storage.tapes.records.statuses import UNKNOWN
from storage.tapes.records.units import unit_words

_MOST_STATUSES = 50
_HEAD = "# How lsmodel read the columns. Edit this file, and give it with --config."


@dataclass(frozen=True)
class ColumnReading:
    header: str
    field: str
    read_as: str


@dataclass(frozen=True)
class FileReading:
    """`ignored_rows` has the first few numbers of each kind of row that is not data.

    mapping: the `columns` setting that would read the file in the same way; and likewise its `units` and `statuses`.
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
    units: dict[str, str]
    statuses: dict[str, str]


def describe(file: Opened) -> FileReading:
    sheet = file.sheet
    columns = [ColumnReading(x.header, name, sheet.read_as.get(name, "not read")) for name, x in sheet.headings.items()]
    if sheet.months:
        span = f"{sheet.months[0][0]} to {sheet.months[-1][0]}"
        columns.append(ColumnReading(span, "amount", sheet.read_as.get(MONTH_COLUMNS, "not read")))
    first = {
        x.position: name
        for name, x in reversed(sheet.headings.items())
        if name in sheet.read_as and name in sheet.cells and x.position != NO_COLUMN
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
        units={name: words for name in reversed(first.values()) if (words := unit_words(sheet.headings[name]))},
        statuses={
            code: said.replace(" ", "-")
            for code, said in sorted(sheet.statuses.items())[:_MOST_STATUSES]
            if "status" in first.values()
        },
    )


def mapping_text(files: Sequence[FileReading], settings: TapeSettings) -> str:
    """The tape's own settings are kept. The unread columns are listed in a comment, and so are still warned of."""
    read, lines = {file.role: file for file in files}, [_HEAD]
    roles = [name for name in TapeSettings.model_fields if isinstance(getattr(settings, name), FileSettings)]
    for role in ("tape", *roles):
        own = settings if role == "tape" else getattr(settings, role)
        if role in read or own.model_dump(exclude_defaults=True):
            lines += _section("tape" if role == "tape" else f"tape.{role}", own, read.get(role), skipped=roles)
    return "\n".join(lines) + "\n"


def _section(name: str, own: FileSettings, file: FileReading | None, *, skipped: list[str]) -> Iterator[str]:
    yield from ("", f"[{name}]")
    for key, value in own.model_dump(
        mode="json", exclude_defaults=True, exclude={"columns", "units", "statuses", *skipped}
    ).items():
        yield f"{key} = {_toml(value)}"
    if file and (unread := [header for header in file.ignored_columns if header not in own.ignore]):
        yield "# These columns were not read. Name one below to read it, or use this line to ignore them all."
        yield f"# ignore = {_toml([*own.ignore, *unread])}"
    tables = {
        "columns": own.columns | (file.mapping if file else {}),
        "units": own.units | (file.units if file else {}),
    }
    if isinstance(own, TapeSettings):
        tables["statuses"] = (file.statuses if file else {}) | dict[str, str](own.statuses)
    for table, entries in tables.items():
        yield from ("", f"[{name}.{table}]") if entries or table == "columns" else ()
        for key, value in entries.items():
            line = f"{key if re.fullmatch(r'[a-z_0-9]+', key) else _toml(key)} = "
            unknown = table == "statuses" and value == UNKNOWN
            yield f'# {line}"in-force", "claim" or "left": this code is not known' if unknown else line + _toml(value)


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
