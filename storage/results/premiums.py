"""The summary of `lsmodel premiums`. Amounts are for whole policies.

A present value allows for death if the summary is `on_own_curves`, and is otherwise what is paid if the insured lives.
"""

from typing import TypedDict


class PolicyPremiums(TypedDict):
    """premium_value, value: the present values of the least premiums, and of the policy that pays them.
    largest_miss: between the ledger's account values and those that the solved rates give.
    illustrated_value, saving: that of the illustrated premiums, and its excess over the least in the same years.
    extrapolated_value: that of the premiums on extrapolated rates; its shares are of `premium_value` and of `value`.
    guarantee_from, guarantee_to: the first and last monthly dates on which the guarantee is funded.
    """

    policy_id: str
    cost_of_insurance: float
    first_premium_date: str | None
    first_year_premiums: float
    last_date: str
    premium_value: float
    value: float | None
    largest_miss: float | None
    illustrated_value: float | None
    saving: float | None
    extrapolated_from: str | None
    extrapolated_value: float
    extrapolated_share: float
    extrapolated_share_of_value: float | None
    guarantee_from: str | None
    guarantee_to: str | None
    guarantee_saving: float | None


class PremiumsSummary(TypedDict):
    """`files` has those written beside the schedule, of "rates", "benefits" and "policies"."""

    schedule: str
    files: dict[str, str]
    as_of: str
    policies: int
    on_own_curves: bool
    first_year_premiums: float
    premium_value: float
    value: float | None
    saving: float | None
    guarantee_saving: float | None
    extrapolated_value: float
    largest_miss: float | None
    first_policies: list[PolicyPremiums]
    notes: list[str]
    warnings: list[str]
