"""The stages that make a run's report."""

from tasks.report.request import ReportRequest, read_report_request
from tasks.report.studies import study_paths, study_pool
from tasks.report.writing import write_report

__all__ = ["ReportRequest", "read_report_request", "study_paths", "study_pool", "write_report"]
