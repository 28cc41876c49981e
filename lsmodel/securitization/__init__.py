"""Sell a pool: what to retain and how to tranche under private information, and the waterfall of a real deal."""

from lsmodel.securitization.deal import Deal, Equity, Facility, Fees, Note, Reserve
from lsmodel.securitization.design import Design, Sale, best_contract, sell
from lsmodel.securitization.equilibrium import Equilibrium
from lsmodel.securitization.exposures import Exposure, uniform_exposure
from lsmodel.securitization.intensity import Spread, intensity_exposure
from lsmodel.securitization.pooling import Pooling, compare_pooling, compare_sampled_pooling
from lsmodel.securitization.standard import standard_deal
from lsmodel.securitization.waterfall import Ledger, run_waterfall

__all__ = [
    "Deal",
    "Design",
    "Equilibrium",
    "Equity",
    "Exposure",
    "Facility",
    "Fees",
    "Ledger",
    "Note",
    "Pooling",
    "Reserve",
    "Sale",
    "Spread",
    "best_contract",
    "compare_pooling",
    "compare_sampled_pooling",
    "intensity_exposure",
    "run_waterfall",
    "sell",
    "standard_deal",
    "uniform_exposure",
]
