"""What `lsmodel buy` and `lsmodel sell` print for a person."""

from pathlib import Path
from typing import TYPE_CHECKING

from flows.cli.screen import Screen, leads, typed_path

if TYPE_CHECKING:
    from storage.results.trading import TradeSummary
    from tasks.presentation.blocks import Block


def trade_screen(summary: "TradeSummary", blocks: "list[Block]") -> Screen:
    where, next_step = [f"Every policy, with why it was left out, is in {summary['sheet']}."], ""
    if files := {role: typed_path(path) for role, path in summary["pool_files"].items()}:
        words = [files.pop("tape"), *(f"--{role} {path}" for role, path in files.items())]
        where.append("The pool that results has a tape of its own, which you can value.")
        trade = Path(summary["sheet"]).parent.name
        next_step = f"lsmodel value {' '.join(words)} --as-of {summary['as_of']} --out after-{trade}"
    return Screen(answer=leads(blocks), details=blocks, where=where, next_step=next_step)
