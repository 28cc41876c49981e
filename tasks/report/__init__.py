"""The stages that make a run's report."""

from tasks.report.request import Request, read_report_request
from tasks.report.studies import study_paths, study_pool
from tasks.report.writing import write_report

__all__ = ["Request", "read_report_request", "study_paths", "study_pool", "write_report"]
