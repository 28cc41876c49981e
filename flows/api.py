"""The Python API: each command's job as a typed function."""

from flows.execution import Execution
from flows.value import value
from lsmodel.errors import InputError, Problem, RunError
from storage.runs import Run, open_run

__all__ = ["Execution", "InputError", "Problem", "Run", "RunError", "open_run", "value"]
