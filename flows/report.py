"""The flow that writes a run's report: a page for the committee, and a workbook for the auditor."""

from collections.abc import Sequence
from pathlib import Path

from flows.runtime.execution import Context, Execution, run_flow
from flows.stages import run_to_work_on
from storage.io.files import Location
from storage.results.single import ReportSummary
from storage.runs.run import Run
from storage.settings import Overrides, Settings, load_settings, stage_settings
from tasks.report import ReportRequest, read_report_request, study_paths, study_pool, write_report


def report(
    run: Run | Location,
    *,
    out: Location | None = None,
    policies: Sequence[str] = (),
    anonymous: bool = False,
    overwrite: bool = False,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> ReportSummary:
    """Write the page and the workbook to `out`, or else into the run, and give the summary, which names them.

    `policies` and `anonymous` override the `[report]` settings of those names. Files in `out` need `overwrite`.

    >>> report("run", execution=Execution(direct=True))["html"].endswith("report.html")
    True
    """
    opened = run_to_work_on(run)
    # An anonymous copy can be made of a run whose own settings ask for audit sheets.
    stored = load_settings(None, {"report.policies": ()} if anonymous else {}, base=opened.settings)
    given = {"report.policies": [policies] if isinstance(policies, str) else policies, "report.anonymous": anonymous}
    overrides = {key: value for key, value in given.items() if value}
    chosen = load_settings(None, overrides, base=stage_settings(stored, config, settings))
    request = read_report_request(opened, chosen, out, overwrite)
    return run_flow(
        "report", str(opened.as_of), execution or Execution(), lambda context: _stages(context, request), chosen.cluster
    )


def report_stages(context: Context, run: Run, settings: Settings) -> ReportSummary:
    return _stages(context, context.stage("read the run", read_report_request, run, settings))


def _stages(context: Context, request: ReportRequest) -> ReportSummary:
    paths = context.stage("read the paths", study_paths, request, context.cluster)
    pool = context.stage("work out the disclosures", study_pool, request, context.cluster)
    return context.stage("write the report", write_report, request, paths, pool)
