"""Universal life policies: the rates behind a carrier's illustration, and the least premiums that keep them in force.

On each monthly date a premium is paid, less its load; the fees and then the cost of insurance are taken from the
account; and what is left earns a month's interest. Money left in the account earns less than a buyer asks, so each
premium is the least that keeps the policy in force until the next.
"""

from lsmodel.valuation.universal_life.least import Funding, fund, least_premiums
from lsmodel.valuation.universal_life.terms import (
    BENEFIT_DIVISOR,
    AccountLedger,
    Accounts,
    Illustrations,
    InsuranceRates,
)

__all__ = [
    "BENEFIT_DIVISOR",
    "AccountLedger",
    "Accounts",
    "Funding",
    "Illustrations",
    "InsuranceRates",
    "fund",
    "least_premiums",
]
