"""Pools, their contracts, and their values on the central curves."""

from lsmodel.valuation.assumptions import Assumptions, TapeRates
from lsmodel.valuation.contracts import Contracts
from lsmodel.valuation.discount import discount_factors, present_value
from lsmodel.valuation.expected import CashFlows, ExpectedTotals, expected_cash_flows
from lsmodel.valuation.imputation import impute_sex
from lsmodel.valuation.pool import Benefits, Lives, Policies, Pool, Reports, Schedule
from lsmodel.valuation.projection import Projection, project
from lsmodel.valuation.survival import LifeCurves
from lsmodel.valuation.universal_life import AccountLedger, Accounts, InsuranceRates, least_premiums
from lsmodel.valuation.values import PolicyValues, value_policies

Ledger = AccountLedger
"""The name that release 0.1 gave it."""

__all__ = [
    "AccountLedger",
    "Accounts",
    "Assumptions",
    "Benefits",
    "CashFlows",
    "Contracts",
    "ExpectedTotals",
    "InsuranceRates",
    "Ledger",
    "LifeCurves",
    "Lives",
    "Policies",
    "PolicyValues",
    "Pool",
    "Projection",
    "Reports",
    "Schedule",
    "TapeRates",
    "discount_factors",
    "expected_cash_flows",
    "impute_sex",
    "least_premiums",
    "present_value",
    "project",
    "value_policies",
]
