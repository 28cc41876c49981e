"""The command line of a child process that runs one of this package's functions."""

import sys
from collections.abc import Callable
from pathlib import Path


def command_for(function: Callable[[], None]) -> list[str]:
    """The child imports this very install, and never a namesake in the working folder."""
    root, module = str(Path(__file__).parents[2]), function.__module__
    code = f"import sys; sys.path[0] = {root!r}; import {module}; {module}.{function.__name__}()"
    return [sys.executable, "-c", code]
