"""Progress on standard error: bars in a terminal, and an occasional line in a log."""

import contextlib
import time
from collections.abc import Iterator

from rich.console import Console
from rich.progress import Progress as Bars
from rich.progress import TaskID

from tasks.cluster import Progress

_SECONDS_BETWEEN_LINES = 5


@contextlib.contextmanager
def show_progress() -> Iterator[Progress]:
    console = Console(stderr=True, highlight=False)
    if not console.is_terminal:
        yield _lines(console)
        return
    with Bars(console=console, transient=True, redirect_stdout=False) as bars:
        labels: dict[str, TaskID] = {}

        def draw(label: str, done: int, total: int) -> None:
            if label not in labels:
                labels[label] = bars.add_task(label)
            bars.update(labels[label], completed=done, total=total)

        yield draw


def _lines(console: Console) -> Progress:
    last_line = time.monotonic()

    def log(label: str, done: int, total: int) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            console.print(f"{label}, {done / total:.0%} done..." if done else f"{label}...", markup=False)

    return log
