"""Where a trade's files are, and what to run next."""

import shlex
from typing import TYPE_CHECKING

from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.trading import TradeSummary


def show_files(summary: "TradeSummary") -> None:
    say(f"\nEvery policy, with why it was left out, is in {summary['sheet']}.")
    if files := {role: shlex.quote(path) for role, path in summary["pool_files"].items()}:
        words = [files.pop("tape"), *(f"--{role} {path}" for role, path in files.items())]
        say(
            f"Next, value the pool that results: lsmodel value {' '.join(words)} --as-of {summary['as_of']} --out after"
        )
