"""Read the file of a fund's terms."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from lsmodel.dates import month_of
from lsmodel.errors import InputError, Problem
from lsmodel.fund.terms import Dealing, Distributions, FundFees, FundTerms, Loan, Marks, SaleOrder, Sales, Sweep
from storage.io.files import Location
from storage.settings.deals import Borrowing, Rate, Table, Years, whole_months
from storage.settings.section import parse
from storage.settings.toml_file import read_toml

_Dollars = Annotated[float, Field(ge=0, le=1e13)]
_Months = Annotated[int, Field(ge=0, le=2400)]
_Reserve = Annotated[float, Field(ge=0, le=2400)]
_Limit = Annotated[float, Field(ge=0, le=10.0)]
_NEEDS = {
    "counts_cash": ("covenant_ltv",),
    "test_months": ("covenant_ltv",),
    "cure_months": ("covenant_ltv",),
    "reserve_months": ("sweep",),
    "discount_rate": ("max_ltv", "covenant_ltv", "sweep"),
    "le_scale": ("max_ltv", "covenant_ltv", "sweep"),
}


class _Fees(Table):
    annual: _Dollars = 0.0
    per_policy: float = Field(0.0, ge=0, le=1e7)
    nav_share: Rate = 0.0


class _Dealing(Table):
    date: datetime.date | None = None
    month: _Months | None = None
    amount: _Dollars = 0.0
    share: Rate = 0.0

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        for pair in (("date", "month"), ("amount", "share")):
            if len(self.model_fields_set.intersection(pair)) != 1:
                raise ValueError(f"give {' or '.join(pair)}, and only one of them")
        return self


class _Distributions(Table):
    reserve_months: _Reserve = 0.0
    minimum: _Dollars = 0.0
    from_date: datetime.date | None = None


class _Sweep(Table):
    ltv: _Limit = 0.0
    share: Rate


class _Facility(Borrowing):
    size: _Dollars = 0.0
    drawn: _Dollars = 0.0
    term_years: Years | None = None
    term_date: datetime.date | None = None
    max_ltv: _Limit | None = None
    max_face_share: Rate | None = None
    discount_rate: Rate | None = None
    le_scale: float = Field(1.0, ge=0.1, le=10)
    covenant_ltv: _Limit | None = None
    counts_cash: bool = False
    test_months: int = Field(1, ge=1, le=120)
    cure_months: _Months = 0
    sweep: list[_Sweep] = Field(default_factory=list)
    reserve_months: _Reserve = 0.0

    @field_validator("sweep", mode="before")
    @classmethod
    def _one_share(cls, sweep: object) -> object:
        return [{"share": sweep}] if isinstance(sweep, int | float) else sweep


class _Sales(Table):
    haircut: Rate = 0.0
    first: SaleOrder = "dearest to keep"
    grace_months: int = Field(0, ge=0, le=24)
    for_redemptions: bool = True
    lapse_worthless: bool = False


class _Marks(Table):
    learn: bool = False
    prior_sd: float = Field(0.25, ge=0.001, le=2.0)


class _File(Table):
    cash: _Dollars
    cash_rate: float = Field(0.0, ge=0, le=0.25)
    callable_capital: _Dollars = 0.0
    fees: _Fees = _Fees()
    subscription: list[_Dealing] = Field(default_factory=list)
    redemption: list[_Dealing] = Field(default_factory=list)
    distributions: _Distributions | None = None
    facility: _Facility = _Facility()
    sales: _Sales = _Sales()
    marks: _Marks = _Marks()


def read_fund_terms(path: Location, as_of: datetime.date, *, has_curve: bool) -> FundTerms:
    """A dealing that is dated before `as_of` has a negative month."""
    document = read_toml(path)
    try:
        file = parse(_File, document, source=str(path), file=path)
    except InputError as error:
        raise InputError(
            "the fund's terms cannot be used", error.problems or [Problem(str(error), str(path))]
        ) from None
    terms = _terms(file, as_of)
    if problems := [Problem(fault, str(path)) for fault in _contradictions(file, terms, has_curve)]:
        raise InputError("the fund's terms cannot be used", problems)
    return terms


def _terms(file: _File, as_of: datetime.date) -> FundTerms:
    def month(day: datetime.date | None, otherwise: Any) -> Any:
        return otherwise if day is None else int(month_of(day, as_of))

    def dealings(given: list[_Dealing]) -> tuple[Dealing, ...]:
        return tuple(Dealing(month(x.date, x.month), x.amount, x.share) for x in given)

    loan, payout = file.facility, file.distributions
    return FundTerms(
        cash=file.cash,
        cash_rate=file.cash_rate,
        callable_capital=file.callable_capital,
        fees=FundFees(**file.fees.model_dump()),
        subscriptions=dealings(file.subscription),
        redemptions=dealings(file.redemption),
        distributions=Distributions(payout.reserve_months, max(month(payout.from_date, 0), 0), payout.minimum)
        if payout
        else None,
        facility=Loan(
            term_months=month(loan.term_date, loan.term_years and whole_months(loan.term_years)),
            sweep=tuple(Sweep(step.ltv, step.share) for step in loan.sweep),
            **loan.model_dump(exclude={"term_years", "term_date", "sweep"}),
        ),
        sales=Sales(**file.sales.model_dump()),
        marks=Marks(**file.marks.model_dump()),
    )


def _contradictions(file: _File, terms: FundTerms, has_curve: bool) -> Iterator[str]:
    loan, given = terms.facility, file.facility.model_fields_set
    if "size" in given and loan.drawn > loan.size:
        yield f"facility.drawn is {loan.drawn:,.0f}, which is more than facility.size, {loan.size:,.0f}"
    if loan.covenant_ltv is not None and (loan.max_ltv or 0) > loan.covenant_ltv:
        yield (
            f"facility.max_ltv is {loan.max_ltv:g}, which is above facility.covenant_ltv, {loan.covenant_ltv:g}, "
            "so a draw that is allowed would be a breach"
        )
    if {"term_years", "term_date"} <= given:
        yield "give facility.term_years or facility.term_date, but not both"
    if (loan.term_months or 0) < 0:
        yield f"facility.term_date is {file.facility.term_date}, which is before the run's date"
    if loan.margin is not None and not has_curve:
        yield "facility.margin needs a run that has a valuation.yield_curve; for a fixed rate, give facility.rate"
    for key, others in _NEEDS.items():
        if key in given and not given.intersection(others):
            yield f"facility.{key} has no effect without {' or '.join(f'facility.{other}' for other in others)}"
    if len({step.ltv for step in loan.sweep}) < len(loan.sweep):
        yield "facility.sweep has two steps at the same ltv"
    if "prior_sd" in file.marks.model_fields_set and not terms.marks.learn:
        yield "marks.prior_sd has no effect without marks.learn = true"
    shares: dict[int, float] = defaultdict(float)
    for dealing in terms.redemptions:
        shares[dealing.month] += dealing.share
    for month in (month for month, share in shares.items() if round(share, 9) > 1):
        yield f"redemption.share adds up to {shares[month]:g} in month {month}, which is more than the whole fund"
