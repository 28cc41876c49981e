"""Run the stages of `storage.stages.STAGES` by name, as `value`, the demo and a book do."""

import pkgutil
from collections.abc import Sequence

from flows.runtime.execution import Context
from lsmodel.errors import InputError
from storage.files import Location
from storage.results.value import ValueWithStages
from storage.runs.run import Run, open_run
from storage.settings import Settings
from storage.stages import STAGES


def check_stage_names(names: Sequence[str]) -> None:
    if unknown := [name for name in names if name not in STAGES]:
        raise InputError(f"there is no stage {unknown[0]!r}; the stages are {', '.join(STAGES)}")


def run_later_stages(context: Context, run: Run, settings: Settings, names: Sequence[str]) -> dict[str, object]:
    """Run the named stages in their proper order, and give each one's summary."""
    chosen = {name: stage for name, stage in STAGES.items() if name in names}
    return {name: pkgutil.resolve_name(stage.flow)(context, run, settings) for name, stage in chosen.items()}


def with_stages(run: Run, names: Sequence[str]) -> ValueWithStages:
    """The run's summary and, if any stages are named, theirs."""
    summary: ValueWithStages = {**run.summary}
    if names:
        summary["stages"] = {name: run.stage(name) for name in STAGES if name in names}
    return summary


def run_to_work_on(run: Run | Location) -> Run:
    """Open a run for a later stage. A book that has been sold down leaves runs that hold nothing."""
    opened = run if isinstance(run, Run) else open_run(run)
    if not opened.summary["policies"]:
        raise InputError(f"{opened.path} holds no policies, so there is nothing to work on")
    return opened
