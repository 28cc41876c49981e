"""A stress scenario, and the part of a pool that it is limited to."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Literal

import numpy as np

from lsmodel.arrays import Bools, Texts
from lsmodel.dates import month_of
from lsmodel.errors import InputError
from lsmodel.offers import Frailty, Holder, Means
from lsmodel.stress.rate_rise import RateRise
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.ages import exact_age
from lsmodel.valuation.yield_curve import YieldCurve

FILTERS = ("impairment", "carrier", "sex", "min_age", "max_age", "underwriter")
_DISCOUNTING = (
    *("discount_rate", "discount_rate_add"),
    *("curve_shift", "curve_short_add", "curve_long_add", "curve_short_years", "curve_long_years"),
)
_POOL_WIDE = (*_DISCOUNTING, "horizon_years")
MONEY = (
    *("premium_scale", "coi_scale", "rate_rise", "recovery_rate", "benefit_cap", "claim_delay_months", "lapse"),
    *_POOL_WIDE,
)
"""The keys that move no death."""
_START = ("start_year", "start_date")
_ONLY_TODAY = ("le_scale", "le_add_months", "adverse_selection", *_POOL_WIDE)


@dataclass(frozen=True)
class Selection:
    """Who sells under adverse selection. The bid is the policy's value at `hurdle`, or else at the discount rate."""

    holder: Holder = Holder()  # noqa: RUF009 (these are frozen)
    frailty: Frailty = Frailty()  # noqa: RUF009
    means: Means = Means()  # noqa: RUF009
    hurdle: float | None = None


@dataclass(frozen=True)
class Scenario:
    """Changes to a valuation, which combine. Each default changes nothing. Year 1 starts on the valuation date.

    le_scale, le_add_months: each reported LE becomes `le_scale LE + le_add_months`, and is solved for again.
    cap_le: take an LE that no curve can reach as far as one can, and do not refuse it.
    table_scale, multiplier_scale: factors on mortality, after the solve.
    extra_improvement: mortality falls by this share more each year, from the second.
    cure_share: the share of mortality above the table's that is removed, from `cure_year` on.
    pandemic_scale: a factor on mortality in `pandemic_year`.
    adverse_selection: give each life the mortality of those who would have sold, by the model `selection`.
    premium_scale: a factor on premiums, but not on servicing fees.
    coi_scale: a factor on the cost of insurance. The policies of `rate_rise` have their premiums solved again, and
        the premiums of any other are scaled by it.
    recovery_rate: the share of each benefit that is paid, unpaid claims included.
    benefit_cap: the most dollars paid on a life. `life_faces` are then the whole pool's `shared_faces`.
    claim_delay_months: the months by which claims are paid late.
    lapse: give up, at the start, each policy that is then worth less than nothing.
    curve_shift: added to the yield curve at every term. `curve_short_add` is added up to `curve_short_years`, and
        `curve_long_add` from `curve_long_years` on, with a straight line between.
    start_year, start_date: when the changes begin, if not on the valuation date.
    shocks: further changes, each with its own filter and start.
    discount_rate, horizon_years: in place of the valuation's; `discount_rate_add` is then added to the rate.
    impairment, carrier, sex, min_age, max_age, underwriter: limit the changes to the part of the pool that meets them
        all. A life meets `underwriter` if it has a report from one of them, and only those reports' LEs change.
    """

    name: str
    table_scale: float = 1.0
    multiplier_scale: float = 1.0
    le_scale: float = 1.0
    le_add_months: float = 0.0
    cap_le: bool = False
    extra_improvement: float = 0.0
    cure_share: float = 0.0
    cure_year: int = 1
    pandemic_scale: float = 1.0
    pandemic_year: int = 1
    adverse_selection: bool = False
    selection: Selection = Selection()
    premium_scale: float = 1.0
    recovery_rate: float = 1.0
    discount_rate: float | None = None
    discount_rate_add: float = 0.0
    horizon_years: int | None = None
    impairment: tuple[str, ...] = ()
    carrier: tuple[str, ...] = ()
    sex: Literal["male", "female"] | None = None
    min_age: int | None = None
    max_age: int | None = None
    underwriter: tuple[str, ...] = ()
    coi_scale: float = 1.0
    rate_rise: RateRise | None = None
    benefit_cap: float | None = None
    claim_delay_months: int = 0
    lapse: bool = False
    curve_shift: float = 0.0
    curve_short_add: float = 0.0
    curve_long_add: float = 0.0
    curve_short_years: float = 1.0
    curve_long_years: float = 10.0
    start_year: int = 1
    start_date: date | None = None
    shocks: tuple["Scenario", ...] = ()
    life_faces: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        for key in ("impairment", "carrier", "underwriter"):
            labels = getattr(self, key)
            object.__setattr__(self, key, (labels,) if isinstance(labels, str) else tuple(labels))
        object.__setattr__(self, "shocks", tuple(self.shocks))
        if fault := self._fault():
            raise InputError(f"scenario {self.name!r}: {fault}")

    def _fault(self) -> str | None:
        changes = self.changes()
        if self.filters() and (wide := [key for key in _POOL_WIDE if key in changes]):
            return f"{wide[0]} holds for the whole pool, so it cannot have a filter"
        if self.is_dated and (today := [key for key in _ONLY_TODAY if key in changes]):
            return f"{today[0]} holds from the valuation date, so it cannot have a start; give it a shock of its own"
        if (
            len(when := [key for key in (*_START, "cure_year", "pandemic_year") if key in changes]) > 1
            and self.is_dated
        ):
            return f"{when[0]} and {when[1]} both say when; keep one"
        if self.shocks and (self.filters() or self.is_dated):
            return "its own filter or start would not reach its shocks; give each shock its own"
        if any(shock.shocks for shock in self.shocks):
            return "a shock cannot have shocks of its own"
        if self.curve_short_years >= self.curve_long_years:
            return "curve_short_years must be less than curve_long_years"
        return None

    def changes(self) -> dict[str, object]:
        """The keys that are not at their defaults, and under `shocks` those of each shock."""
        keys = (key for key in fields(self) if key.name not in ("name", "rate_rise", "life_faces"))
        own = {key.name: value for key in keys if (value := getattr(self, key.name)) != key.default}
        return own | {"shocks": [shock.changes() for shock in self.shocks]} if self.shocks else own

    def filters(self) -> dict[str, object]:
        return {key: value for key, value in self.changes().items() if key in FILTERS}

    @property
    def changes_le(self) -> bool:
        return self.le_scale != 1 or self.le_add_months != 0

    @property
    def is_dated(self) -> bool:
        return self.start_date is not None or self.start_year != 1

    def start_month(self, as_of: date) -> int:
        """The first month that starts on or after the start, and never one that is past."""
        if self.start_date is None:
            return 12 * (self.start_year - 1)
        day = np.array([self.start_date], "datetime64[D]")
        return max(int(month_of(day - np.timedelta64(1, "D"), as_of)[0]) + 1, 0)

    def parts(self) -> list["Scenario"]:
        """Its own changes, and then each of its `shocks`."""
        return [replace(self, shocks=()), *self.shocks] if self.shocks else [self]

    def with_each(self, change: Callable[["Scenario"], "Scenario"]) -> "Scenario":
        """With every one of its `parts` changed."""
        own, *shocks = map(change, self.parts())
        return replace(own, shocks=tuple(shocks))

    def without(self, keys: Iterable[str]) -> "Scenario":
        """With these keys at their defaults in every part."""
        defaults = {key: getattr(Scenario, key) for key in keys}
        return self.with_each(lambda part: replace(part, **defaults))

    @property
    def moves_deaths(self) -> bool:
        return any(part.changes().keys() - {*MONEY, *FILTERS, *_START} for part in self.parts())

    def assumptions(self, base: Assumptions) -> Assumptions:
        """The valuation's assumptions, with this scenario's discounting and horizon. A flat rate is a flat curve."""
        for part in self.parts():
            if (rate := part.discount_rate) is not None:
                base = base.at_flat_rate(rate) if base.curve else replace(base, discount_rate=rate)
            base = replace(base.shifted(part.discount_rate_add), horizon_years=part.horizon_years or base.horizon_years)
        for part in self.parts():
            if any(ends := (part.curve_shift + part.curve_short_add, part.curve_shift + part.curve_long_add)):
                curve = base.curve or YieldCurve((part.curve_short_years,), (base.discount_rate,))
                curve = curve.moved((part.curve_short_years, part.curve_long_years), ends)
                base = replace(base, curve=curve, discount_rate=base.discount_rate + part.curve_shift)
        return base

    def cash_flow_key(self, base: Assumptions) -> "Scenario":
        """Equal for scenarios that differ only in discounting.

        The rate stays in it where it decides which policies lapse, or where they may have rates of their own.
        """
        lapses = base.floor_at_zero or (base.carriers and base.carriers.lapse) or any(x.lapse for x in self.parts())
        matters = (lapses or base.tape_rates or base.curve) and self.assumptions(base).discount != base.discount
        return self.with_each(lambda part: replace(part, name="")).without(() if matters else _DISCOUNTING)

    def chosen_lives(self, pool: Pool, as_of: date) -> Bools:
        """By life, whatever its carriers. Ages are completed years on the valuation date."""
        lives = pool.lives
        chosen = _among(lives.impairment, self.impairment)
        if self.sex is not None:
            chosen &= lives.female == (self.sex == "female")
        if self.min_age is not None:
            chosen &= exact_age(lives, as_of) >= self.min_age
        if self.max_age is not None:
            chosen &= exact_age(lives, as_of) < self.max_age + 1
        if self.underwriter:
            reported = self.chosen_reports(pool) & ~(pool.reports.le_date > np.datetime64(as_of))
            chosen &= np.bincount(pool.reports.life[reported], minlength=len(lives)) > 0
        return chosen

    def chosen_reports(self, pool: Pool) -> Bools:
        """By report, whatever its life."""
        return _among(pool.reports.underwriter, self.underwriter)

    def chosen_policies(self, pool: Pool, as_of: date) -> Bools:
        """By policy. One on two lives is chosen if either life is."""
        policies, lives = pool.policies, self.chosen_lives(pool, as_of)
        on_chosen_life = lives[policies.life] | lives[policies.partner]
        return on_chosen_life & _among(policies.carrier, self.carrier)


def _among(texts: Texts, wanted: tuple[str, ...]) -> Bools:
    if not wanted:
        return np.ones(len(texts), bool)
    return np.isin(np.strings.lower(texts.astype(str)), [text.lower() for text in wanted])
