"""The stages that work on a finished run, by name, as the demo and a book run them."""

import importlib
from collections.abc import Sequence
from typing import Any

from flows.execution import Context
from storage.runs import Run
from storage.settings import Settings

LATER_STAGES = ("stress", "hedge", "tranche", "offer", "report")


def run_later_stages(context: Context, run: Run, settings: Settings, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Run the named stages in their proper order, and give each one's summary.

    Stage `NAME` is the function `NAME_stages(context, run, settings)` of the module `flows.NAME`.
    """
    return {
        name: getattr(importlib.import_module(f"flows.{name}"), f"{name}_stages")(context, run, settings)
        for name in sorted(set(names), key=LATER_STAGES.index)
    }
