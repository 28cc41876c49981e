"""The summary of `lsmodel check`."""

from collections.abc import Sequence
from datetime import date
from typing import Literal, TypedDict

from lsmodel.errors import Problem
from storage.tapes.inspection import FileReading


class ProblemRecord(TypedDict):
    message: str
    file: str | None
    row: int | None
    column: str | None
    severity: Literal["error", "warning"]


class ColumnRecord(TypedDict):
    header: str
    field: str
    read_as: str


class FileRecord(TypedDict):
    role: str
    name: str
    format: str
    header_row: int | None
    rows: int
    columns: list[ColumnRecord]
    ignored_columns: list[str]
    ignored_rows: dict[str, list[int]]
    mapping: dict[str, str]


class CheckSummary(TypedDict):
    """`check_tape` gives objects, which `--json` prints as a `PrintedCheck`."""

    as_of: date
    policies: int
    lives: int
    face: float | None
    errors: int
    warnings: int
    problems: Sequence[Problem]
    files: Sequence[FileReading]


class PrintedCheck(TypedDict):
    as_of: str
    policies: int
    lives: int
    face: float | None
    errors: int
    warnings: int
    problems: list[ProblemRecord]
    files: list[FileRecord]
