"""The stage that writes the page and the workbook."""

from lsmodel.reporting import audit_trail
from storage.io.files import write_bytes
from storage.results import as_printed
from storage.results.single import ReportSummary
from storage.runs.report_files import STAGE
from tasks.presentation.report import Content, PathStudy, PoolStudy, chapters_of, render_page, render_workbook
from tasks.presentation.report.content import FEWEST_LIVES
from tasks.report.composition import composition_of
from tasks.report.request import ReportRequest


def write_report(request: ReportRequest, paths: PathStudy, pool: PoolStudy) -> ReportSummary:
    """Both files are made before either is written, so that a failure leaves an earlier report as it was."""
    run, files, report = request.run, request.files, request.settings.report
    content = Content(
        as_of=run.as_of,
        settings=request.settings,
        manifest=run.manifest,
        summary=run.summary,
        stages=request.stages,
        trend=request.assumptions.mortality.trend,
        policies=request.policies,
        composition=composition_of(request.policies, fewest_lives=FEWEST_LIVES if report.anonymous else 1),
        paths=paths,
        pool=pool,
        audits=[audit_trail(request.pool, request.assumptions, row, run.months) for row in request.audited],
    )
    chapters = chapters_of(content)
    page, workbook = render_page(content, chapters), render_workbook(content, chapters)
    summary: ReportSummary = {
        "run": str(run.path),
        "as_of": str(run.as_of),
        "html": str(files.html),
        "workbook": str(files.workbook),
        "anonymous": report.anonymous,
        "stages": list(request.stages),
        "audited": request.pool.policies.policy_id[request.audited].tolist(),
        "value": content.summary["value"],
        "premium_reserve": paths.premium_reserve,
        "reserve_confidence": paths.confidence,
        "settings": report.model_dump(mode="json"),
    }
    if files.stage:
        run.begin_stage(files.stage)
    write_bytes(files.workbook, workbook)
    write_bytes(files.html, page)
    return run.finish_stage(STAGE, summary) if files.stage == STAGE else as_printed(summary)
