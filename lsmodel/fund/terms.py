"""The terms of a fund. Money is in dollars, rates are a year's, and months count from the valuation date.

Every default is nothing: no fee, no limit and no rule.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

SaleOrder = Literal["dearest to keep", "smallest", "largest", "least ripe", "ripest"]


@dataclass(frozen=True)
class FundFees:
    """Each is paid in twelfths while a policy is in force. `nav_share` is a share of the net asset value."""

    annual: float = 0.0
    per_policy: float = 0.0
    nav_share: float = 0.0


@dataclass(frozen=True)
class Dealing:
    """A subscription or a redemption: an `amount`, or a `share` of the net asset value."""

    month: int
    amount: float = 0.0
    share: float = 0.0


@dataclass(frozen=True)
class Distributions:
    """From `first_month` on, cash above so many months' costs and above a `minimum` is paid out."""

    reserve_months: float = 0.0
    first_month: int = 0
    minimum: float = 0.0


@dataclass(frozen=True)
class Sweep:
    """From this loan-to-value up, `share` of a month's spare receipts repays debt."""

    ltv: float
    share: float


@dataclass(frozen=True)
class Loan:
    """A facility of `size`, of which `drawn` is owed and spent at month 0.

    margin, floor: in place of `rate`, it pays the curve's forward rate, or the floor if that is more, and the margin.
    max_ltv, max_face_share: the borrowing base, as shares of the lender's value and of face.
    discount_rate, le_scale: the lender's own basis, where it is not the fund's.
    covenant_ltv: tested every `test_months`, net of the fund's cash if it `counts_cash`.
    reserve_months: the months of costs that the sweep leaves in the fund.
    """

    size: float = 0.0
    drawn: float = 0.0
    rate: float = 0.0
    margin: float | None = None
    floor: float = 0.0
    commitment_fee: float = 0.0
    term_months: int | None = None
    max_ltv: float | None = None
    max_face_share: float | None = None
    discount_rate: float | None = None
    le_scale: float = 1.0
    covenant_ltv: float | None = None
    counts_cash: bool = False
    test_months: int = 1
    cure_months: int = 0
    sweep: tuple[Sweep, ...] = ()
    reserve_months: float = 0.0


@dataclass(frozen=True)
class Sales:
    """A sale fetches a policy's mark less the `haircut`. Premiums may be `grace_months` late before one is needed."""

    haircut: float = 0.0
    first: SaleOrder = "dearest to keep"
    grace_months: int = 0
    for_redemptions: bool = True
    lapse_worthless: bool = False


@dataclass(frozen=True)
class Marks:
    """Marks that `learn` scale mortality by the path's deaths, from a prior of mean 1 and this standard deviation."""

    learn: bool = False
    prior_sd: float = 0.25


@dataclass(frozen=True)
class FundTerms:
    cash: float
    cash_rate: float = 0.0
    callable_capital: float = 0.0
    fees: FundFees = field(default_factory=FundFees)
    subscriptions: tuple[Dealing, ...] = ()
    redemptions: tuple[Dealing, ...] = ()
    distributions: Distributions | None = None
    facility: Loan = field(default_factory=Loan)
    sales: Sales = field(default_factory=Sales)
    marks: Marks = field(default_factory=Marks)

    @property
    def borrows(self) -> bool:
        return bool(self.facility.size or self.facility.drawn)

    def without_debt(self) -> "FundTerms":
        """The investors take the lender's place: they pay for what is drawn, and can be called for the rest."""
        undrawn = max(self.facility.size - self.facility.drawn, 0)
        return replace(self, facility=Loan(), callable_capital=self.callable_capital + undrawn)


def standard_fund(value: float, year_of_premiums: float) -> FundTerms:
    """A fund to suit a pool, from our own assumptions. It has no loan on a pool that is worth nothing."""

    def rounded(dollars: float) -> float:
        return float(f"{max(dollars, 0):.2g}")

    loan = Loan(
        size=rounded(0.5 * value),
        drawn=rounded(0.2 * value),
        rate=0.09,
        commitment_fee=0.005,
        max_ltv=0.5,
        covenant_ltv=0.65,
        test_months=3,
        cure_months=3,
        sweep=(Sweep(0.0, 1.0),),
        reserve_months=12,
    )
    return FundTerms(
        cash=rounded(year_of_premiums),
        cash_rate=0.03,
        fees=FundFees(nav_share=0.01),
        distributions=Distributions(reserve_months=24, minimum=rounded(year_of_premiums / 2)),
        facility=loan if value > 0 else Loan(),
        sales=Sales(haircut=0.15),
        marks=Marks(learn=True),
    )
