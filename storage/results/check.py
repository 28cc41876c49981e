"""The summary of `lsmodel check`."""

from collections.abc import Sequence
from datetime import date
from typing import TypedDict

from lsmodel.errors import Problem
from storage.tapes.inspection import FileReading


class CheckSummary(TypedDict):
    """`check_tape` gives objects, whose fields `--json` prints."""

    as_of: date
    policies: int
    lives: int
    face: float | None
    errors: int
    warnings: int
    problems: Sequence[Problem]
    files: Sequence[FileReading]
