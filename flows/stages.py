"""Run the stages of `storage.stages.STAGES` by name, as `value`, the demo and a book do."""

import pkgutil
from collections.abc import Callable, Sequence
from functools import partial

from flows.runtime.execution import Context
from flows.runtime.side_by_side import side_by_side
from lsmodel.errors import InputError
from storage.io.files import Location
from storage.results.value import ValueWithStages
from storage.runs.run import Run, open_run
from storage.settings import Settings
from storage.stages import STAGES

_MOST_DRAWS_SIDE_BY_SIDE = 10**8


def check_stage_names(names: Sequence[str]) -> None:
    if unknown := [name for name in names if name not in STAGES]:
        raise InputError(f"there is no stage {unknown[0]!r}; the stages are {', '.join(STAGES)}")


def run_later_stages(context: Context, run: Run, settings: Settings, names: Sequence[str]) -> dict[str, object]:
    """Run the named stages, the report last, and give each one's summary.

    The others run at once where the pool is small and the cluster local. A large pool fills the cluster by itself.
    """
    chosen = {name: stage for name, stage in STAGES.items() if name in names}

    def work(name: str) -> Callable[[], object]:
        return partial(pkgutil.resolve_name(chosen[name].flow), context, run, settings)

    reported = {name: work(name) for name, stage in chosen.items() if stage.subject}
    small = run.summary["policies"] * run.settings.simulation.paths <= _MOST_DRAWS_SIDE_BY_SIDE
    at_once = small and len(reported) > 1 and not context.cluster.scheduler
    # The report's libraries load meanwhile.
    loading = {"": lambda: [work(name) for name in chosen]}
    done = side_by_side(context.cluster, {**reported, **loading}) if at_once else {}
    return {name: done[name] if name in done else work(name)() for name in chosen}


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
