"""The stages of a securitization."""

from tasks.tranche.request import Request, find_deal, read_request
from tasks.tranche.retention import study_retention
from tasks.tranche.sizing import size_senior
from tasks.tranche.summary import finish_tranche
from tasks.tranche.waterfall import pay_deal

__all__ = ["Request", "find_deal", "finish_tranche", "pay_deal", "read_request", "size_senior", "study_retention"]
