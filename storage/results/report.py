"""The summary of a report."""

from typing import TypedDict

from storage.results import SettingValues


class ReportSummary(TypedDict):
    run: str
    as_of: str
    html: str
    workbook: str
    anonymous: bool
    stages: list[str]
    audited: list[str]
    value: float
    premium_reserve: float
    reserve_confidence: float
    settings: SettingValues
