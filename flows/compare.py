"""The flow that sets two finished runs side by side."""

from pathlib import Path

from flows.runtime.execution import Context, Execution, run_flow
from storage.io.files import Location
from storage.results.compare import CompareSummary
from storage.runs.run import Run, open_run
from storage.settings import Overrides, stage_settings
from tasks.compare.request import compare_paths, read_compare_request
from tasks.compare.summary import finish_comparison


def compare(
    before: Run | Location,
    after: Run | Location,
    *,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> CompareSummary:
    """The change in value, risk and concentration from the run `before` to the run `after`. Nothing is written.

    The tail and the premium reserve are at `stress.confidence`: that of `after`, unless `config` or `settings` has one.

    >>> compare("run", "run", execution=Execution(direct=True))["change"]["value"]
    0.0
    """
    first, second = (run if isinstance(run, Run) else open_run(run) for run in (before, after))
    chosen = stage_settings(second.settings, config, settings)
    request = read_compare_request(first, second, chosen)

    def stages(context: Context) -> CompareSummary:
        paths = context.stage("compare the paths", compare_paths, request, context.cluster)
        return context.stage("summarise the changes", finish_comparison, request, paths)

    return run_flow("compare", str(second.as_of), execution or Execution(), stages, chosen.cluster)
