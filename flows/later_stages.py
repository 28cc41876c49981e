"""The stages that work on a finished run, by name, as the demo and a book run them."""

import importlib
from collections.abc import Sequence
from typing import Any

from flows.execution import Context
from lsmodel.errors import InputError
from storage.runs import Run
from storage.settings import Settings

LATER_STAGES = ("stress", "hedge", "tranche", "offer", "report")


def check_stage_names(names: Sequence[str]) -> None:
    if unknown := [name for name in names if name not in LATER_STAGES]:
        raise InputError(f"there is no stage {unknown[0]!r}; the stages are {', '.join(LATER_STAGES)}")


def run_later_stages(context: Context, run: Run, settings: Settings, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Run the named stages in their proper order, and give each one's summary.

    Stage `NAME` is the function `NAME_stages(context, run, settings)` of the module `flows.NAME`.
    """
    return {
        name: getattr(importlib.import_module(f"flows.{name}"), f"{name}_stages")(context, run, settings)
        for name in sorted(set(names), key=LATER_STAGES.index)
    }


def with_stages(run: Run, names: Sequence[str]) -> dict[str, Any]:
    """The run's summary and, if any stages are named, theirs: None for one that had nothing to work on."""
    stages = {name: run.stage(name) for name in LATER_STAGES if name in names}
    return run.summary | ({"stages": stages} if stages else {})
