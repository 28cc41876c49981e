"""The stages of a securitization."""

from tasks.tranche.request import TrancheRequest, find_deal, read_tranche_request
from tasks.tranche.retention import study_retention
from tasks.tranche.sizing import size_senior
from tasks.tranche.summary import finish_tranche
from tasks.tranche.waterfall import pay_deal

__all__ = [
    "TrancheRequest",
    "find_deal",
    "finish_tranche",
    "pay_deal",
    "read_tranche_request",
    "size_senior",
    "study_retention",
]
