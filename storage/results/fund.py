"""A run's `fund` folder: the variables of its cubes, and its summary."""

from typing import Annotated, TypedDict

from storage.io.cubes import Variable
from storage.results import Printed, SettingValues

STAGE, BAD_PATH = "fund", "bad_path.csv"
_BY_PATH = ("path", "month")
_MONEY = {
    "benefits": "benefits collected",
    "sales": "proceeds of sales",
    "drawn": "drawn on the facility",
    "cash_income": "interest earned on cash",
    "contributions": "subscriptions and called capital",
    "premiums": "premiums and servicing fees paid",
    "fees": "the fund's fees paid, with that on the unused line",
    "repaid": "paid to the lender, with interest",
    "distributions": "paid to investors, with redemptions",
    "redemptions": "the part of the distributions that is redemptions",
    "cash": "cash after the month's flows",
    "debt": "debt after the month's flows",
    "arrears": "premiums and fees that are unpaid after the month's flows",
    "pool_value": "value of the policies held and the claims not yet collected, at the start of the month",
    "lender_value": "the same on the lender's basis",
    "nav": "net asset value at the start of the month",
}
ACCOUNTS = {name: Variable(_BY_PATH, "cents", "USD", meaning) for name, meaning in _MONEY.items()} | {
    "policies": Variable(_BY_PATH, "int32", "policies", "policies held after the month's sales"),
    "ltv": Variable(_BY_PATH, "float32", "1", "loan-to-value at the start of the month, as the covenant tests it"),
}


class Spread(TypedDict):
    """A figure over paths. Quantiles are keyed by their level ("0.05")."""

    mean: float | None
    mean_std_error: float | None
    quantiles: dict[str, float | None]
    quantile_std_errors: dict[str, float | None]


class EquityReturns(TypedDict):
    """On the `equity` at month 0 of the run's own case, and on what investors put in later."""

    equity: float
    irr: Spread
    multiple: Spread


class FundCase(TypedDict):
    """`first_month` is by event, over the paths that have it. Distress is any of breach, foreclosure, forced sale,
    forced lapse and a loss to the lender; `distress_by_year` is its chance within 1 to 30 years.
    """

    draw_probability: float
    draw_probability_std_error: float | None
    capital_call_probability: float
    capital_call_probability_std_error: float | None
    breach_probability: float
    breach_probability_std_error: float | None
    foreclosure_probability: float
    foreclosure_probability_std_error: float | None
    forced_sale_probability: float
    forced_sale_probability_std_error: float | None
    forced_lapse_probability: float
    forced_lapse_probability_std_error: float | None
    missed_redemption_probability: float
    missed_redemption_probability_std_error: float | None
    lender_loss_probability: float
    lender_loss_probability_std_error: float | None
    distress_probability: float
    distress_probability_std_error: float | None
    distress_by_year: list[float]
    first_month: dict[str, Spread]
    peak_debt: Spread
    value_lost: Spread
    lender_loss: Spread
    returns: EquityReturns
    returns_without_debt: EquityReturns


class StressedFund(FundCase):
    name: str
    changes: SettingValues
    assumptions: str


class SafeAmount(TypedDict):
    """The least opening cash or the greatest debt; None if no amount will do. It is checked on other paths."""

    of: str
    with_le_risk: bool
    amount: float | None
    at_limit: bool
    checked_probability: float | None
    checked_probability_std_error: float | None


class FundSizing(TypedDict):
    target: float
    years: int | None
    amounts: list[SafeAmount]


class FundFans(TypedDict):
    """By quantile (5%, 25%, 50%, 75% and 95%) and year."""

    nav: list[list[float]]
    cash: list[list[float]]
    ltv: list[list[float]]


class BadPath(TypedDict):
    """`months` are the rows of `bad_path.csv` around its first distress. `share_worse` have a lower IRR."""

    path: int
    irr: float | None
    share_worse: float
    first_month: dict[str, int]
    months: list[SettingValues]


class FundSummary(FundCase):
    """Its own figures are on the run's paths. `fans` and `bad_path` are of the case `with_le_risk`."""

    run: str
    as_of: str
    paths: int
    unseen_chance: float
    pool_value: float
    terms_file: str | None
    terms: Annotated[Printed, "lsmodel.fund.terms:FundTerms"]
    cubes: str | None
    has_le_risk: bool
    with_le_risk: FundCase
    stresses: list[StressedFund]
    sizing: FundSizing | None
    fans: FundFans
    bad_path: BadPath
    warnings: list[str]
