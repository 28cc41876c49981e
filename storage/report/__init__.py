"""A run's report: one HTML page and one workbook, which set out the same chapters."""

from storage.report.chapters import chapters_of
from storage.report.content import Composition, Content, Group, PathStudy, PoolStudy
from storage.report.page import render_page
from storage.report.places import ReportFiles, claim_report_files
from storage.report.workbook import render_workbook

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
