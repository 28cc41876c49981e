"""A run's report: one HTML page and one workbook, which set out the same chapters."""

from storage.runs.report_files import ReportFiles, claim_report_files
from tasks.presentation.report.chapters import chapters_of
from tasks.presentation.report.content import Composition, Content, Group, PathStudy, PoolStudy
from tasks.presentation.report.page import render_page
from tasks.presentation.report.workbook import render_workbook

__all__ = [
    "Composition",
    "Content",
    "Group",
    "PathStudy",
    "PoolStudy",
    "ReportFiles",
    "chapters_of",
    "claim_report_files",
    "render_page",
    "render_workbook",
]
