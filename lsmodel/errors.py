"""The two ways in which work is refused or fails, and the problems that explain a refusal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Problem:
    """Something wrong or odd in an input, with its place. Rows count from 1, as a spreadsheet shows them."""

    message: str
    file: str | None = None
    row: int | None = None
    column: str | None = None
    severity: Literal["error", "warning"] = "error"

    def __str__(self) -> str:
        parts = (self.file, self.row and f"row {self.row}", self.column and f"column {self.column}")
        place = ", ".join(str(part) for part in parts if part)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input cannot be used as given. Trying again will not help; the command line exits 2."""

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = tuple(problems)


class RunError(RuntimeError):
    """Sound input, but the work could not be done. The command line exits 1."""
