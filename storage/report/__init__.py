"""A run's report: one HTML page and one workbook, which set out the same sections."""

from storage.report.content import Composition, Content, Group, PathStudy, PoolStudy
from storage.report.page import render_page
from storage.report.places import ReportFiles, claim_report_files
from storage.report.sections import sections_of
from storage.report.workbook import render_workbook

__all__ = [
    "Composition",
    "Content",
    "Group",
    "PathStudy",
    "PoolStudy",
    "ReportFiles",
    "claim_report_files",
    "render_page",
    "render_workbook",
    "sections_of",
]
