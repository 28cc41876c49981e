"""Where a report's two files go. An anonymous one has names of its own, so it never replaces the full one."""

from dataclasses import dataclass

from upath import UPath

from lsmodel.errors import InputError
from storage.io.files import Location, locate
from storage.io.stores import check_literal, is_local
from storage.runs.run import Run

STAGE = "report"


@dataclass(frozen=True)
class ReportFiles:
    """`stage` names their folder if it is one of the run's own. Only the full report there has a summary beside it."""

    html: UPath
    workbook: UPath
    stage: str | None


def claim_report_files(run: Run, out: Location | None, *, anonymous: bool, overwrite: bool) -> ReportFiles:
    """Check that a report may go to `out`, or else to the run. Nothing is written yet."""
    name = f"{STAGE}-anonymous" if anonymous else STAGE
    folder = run.path / name if out is None else locate(out)
    files = ReportFiles(folder / f"{name}.html", folder / f"{name}.xlsx", name if out is None else None)
    check_literal(folder)
    if is_local(folder) and (blocked := next((x for x in (folder, *folder.parents) if x.is_file()), None)):
        raise InputError(f"cannot make the folder {out or folder}: {blocked} is a file")
    if out is not None and not overwrite and (taken := [x for x in (files.html, files.workbook) if x.exists()]):
        raise InputError(f"{taken[0]} already exists; choose another --out, or add --overwrite")
    return files
