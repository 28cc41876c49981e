"""A stress scenario, and the part of a pool that it is limited to."""

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Literal

import numpy as np

from lsmodel.arrays import Bools, Texts
from lsmodel.errors import InputError
from lsmodel.offers import Frailty, Holder, Means
from lsmodel.stress.rate_rise import RateRise
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.ages import exact_age

FILTERS = ("impairment", "carrier", "sex", "min_age", "max_age", "underwriter")
_POOL_WIDE = ("discount_rate", "discount_rate_add", "horizon_years")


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

    def __post_init__(self) -> None:
        for key in ("impairment", "carrier", "underwriter"):
            labels = getattr(self, key)
            object.__setattr__(self, key, (labels,) if isinstance(labels, str) else tuple(labels))
        changes = self.changes()
        if self.filters() and (wide := [key for key in _POOL_WIDE if key in changes]):
            raise InputError(f"scenario {self.name!r}: {wide[0]} holds for the whole pool, so it cannot have a filter")

    def changes(self) -> dict[str, object]:
        """The keys that are not at their defaults."""
        keys = (key for key in fields(self) if key.name not in ("name", "rate_rise"))
        return {key.name: value for key in keys if (value := getattr(self, key.name)) != key.default}

    def filters(self) -> dict[str, object]:
        return {key: value for key, value in self.changes().items() if key in FILTERS}

    @property
    def changes_le(self) -> bool:
        return self.le_scale != 1 or self.le_add_months != 0

    def assumptions(self, base: Assumptions) -> Assumptions:
        """The valuation's assumptions, with this scenario's discount rate and horizon."""
        if (rate := self.discount_rate) is not None:
            base = base.at_flat_rate(rate) if base.curve else replace(base, discount_rate=rate)
        return replace(base.shifted(self.discount_rate_add), horizon_years=self.horizon_years or base.horizon_years)

    def cash_flow_key(self, base: Assumptions) -> "Scenario":
        """Equal for scenarios that differ only in discounting. With a floor, the rate decides which policies lapse."""
        matters = base.floor_at_zero or base.tape_rates or base.curve or (base.carriers and base.carriers.lapse)
        if matters and self.assumptions(base).discount != base.discount:
            return replace(self, name="")
        return replace(self, name="", discount_rate=None, discount_rate_add=0.0)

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
