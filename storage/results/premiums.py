"""The summary of `lsmodel premiums`."""

from typing import TypedDict


class PolicyPremiums(TypedDict):
    policy_id: str
    cost_of_insurance: float
    first_premium_date: str | None
    first_year_premiums: float
    last_date: str


class PremiumsSummary(TypedDict):
    schedule: str
    as_of: str
    policies: int
    first_year_premiums: float
    first_policies: list[PolicyPremiums]
    warnings: list[str]
