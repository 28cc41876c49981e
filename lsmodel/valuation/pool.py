"""A pool as its tape describes it. Nothing here depends on the valuation date or on an assumption."""

from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any, Self

import numpy as np

from lsmodel.arrays import Bools, Columns, Dates, Floats, Ints, Texts, group_rows
from lsmodel.dates import Day

NO_LIFE = -1
_IN_PROPORTION = (
    *("owned_share", "face", "annual_premium", "retained_benefit", "loan", "servicing_fee"),
    *("wealth", "surrender_value", "claim_amount"),
)


def second_else_first(life: Ints, life_2: Ints) -> Ints:
    """The life that stands beside the first, which for a policy on one life is that life again."""
    return np.where(life_2 == NO_LIFE, life, life_2)


def typed(dtype: Any, default: Any = None) -> Any:
    """A column of `Records`. One with no default is needed."""
    return field(metadata={"dtype": dtype, "default": default})


def optional(dtype: Any, default: Any) -> Any:
    """A column that the constructor, too, can do without. One that is added to a released class must be such."""
    return field(default=None, metadata={"dtype": dtype, "default": default})


def _date() -> Any:
    return typed("datetime64[D]", "NaT")


@dataclass(frozen=True, eq=False)
class Records(Columns):
    """Columns with types and defaults. A number that is absent is NaN, a date NaT, and a text empty."""

    def __post_init__(self) -> None:
        for column in fields(self):
            if getattr(self, column.name) is None:
                filled = np.full(len(self), column.metadata["default"], column.metadata["dtype"])
                object.__setattr__(self, column.name, filled)

    @classmethod
    def of(cls, **given: Any) -> Self:
        """Build from arrays or scalars. The first field sets the length, and optional columns may be left out."""
        length = len(given[fields(cls)[0].name])
        for column in fields(cls):
            value = given.get(column.name, column.metadata["default"])
            if value is not None:
                given[column.name] = np.array(np.broadcast_to(np.asarray(value, column.metadata["dtype"]), length))
        return cls(**given)


@dataclass(frozen=True, eq=False)
class Lives(Records):
    """The insured. A life has a `birth_date`, or an `age` on `age_date` (NaT: on the valuation date)."""

    life_id: Texts = typed(object)
    female: Bools = typed(bool)
    smoker: Bools = typed(bool, False)
    age: Floats = typed(float, np.nan)
    age_date: Dates = _date()
    birth_date: Dates = _date()
    death_date: Dates = _date()
    impairment: Texts = typed(object, "")
    sex_imputed: Bools = typed(bool, False)


@dataclass(frozen=True, eq=False)
class Reports(Records):
    """Underwriters' reports, sorted by `life`, a row of `Lives`.

    A report has `le_months` or a `multiplier`. With no `le_date` it dates from the valuation date, and with no
    `le_basis` it takes the valuation's. Weights are relative, within a life.

    The `entropy` adjustment can also hold the time of death to a mean, a median, a standard deviation, and a
    probability of falling in a window, all in months from the report.
    """

    life: Ints = typed(np.int64)
    le_months: Floats = typed(float, np.nan)
    multiplier: Floats = typed(float, np.nan)
    le_date: Dates = _date()
    le_basis: Texts = typed(object, "")
    underwriter: Texts = typed(object, "")
    weight: Floats = typed(float, 1.0)
    mean_months: Floats = typed(float, np.nan)
    median_months: Floats = typed(float, np.nan)
    sd_months: Floats = typed(float, np.nan)
    window_start_months: Floats = typed(float, np.nan)
    window_end_months: Floats = typed(float, np.nan)
    window_probability: Floats = typed(float, np.nan)


@dataclass(frozen=True, eq=False)
class Policies(Records):
    """The contracts. `life` and `life_2` are rows of `Lives`; with a second life the policy pays at the second death.

    Money is in dollars; `annual_premium` and `servicing_fee` are a year's. The premium grows by `premium_growth` on
    each anniversary of `premium_date` (NaT: of the valuation date). Ages are those of the younger life.
    `maturity_benefit` is the share of the face that a death after `maturity_age` still pays.
    A claim is taken to be paid when the claim lag has passed, unless it has a `paid_date` or is marked `unpaid`.
    `lsmodel.valuation.claims` says what its `claim_status`, `claim_amount` and `expected_recovery` make it worth.

    Amounts are the fund's own part of a policy, and `owned_share` only records that part: see `Pool.owning`.
    `premiums_paid` are those since the purchase. A policy leaves the fund on its `disposal_date`, by a sale or a lapse,
    or is marked as `ended` on a date that is not known. Its own `discount_rate` counts only if the assumptions say so.
    `booked_premiums`, fees included, and `booked_proceeds` are the totals in a book's accounts, which returns follow.
    Its `extra_spread` counts only on a yield curve.
    """

    policy_id: Texts = typed(object)
    life: Ints = typed(np.int64)
    face: Floats = typed(float)
    life_2: Ints = typed(np.int64, NO_LIFE)
    annual_premium: Floats = typed(float, 0.0)
    premium_growth: Floats = typed(float, 0.0)
    premium_date: Dates = _date()
    premium_end_age: Floats = typed(float, np.nan)
    maturity_age: Floats = typed(float, np.nan)
    maturity_benefit: Floats = typed(float, 0.0)
    retained_benefit: Floats = typed(float, 0.0)
    loan: Floats = typed(float, 0.0)
    servicing_fee: Floats = typed(float, 0.0)
    carrier: Texts = typed(object, "")
    purchase_price: Floats = typed(float, np.nan)
    purchase_date: Dates = _date()
    paid_date: Dates = _date()
    unpaid: Bools = typed(bool, False)
    wealth: Floats = typed(float, np.nan)
    surrender_value: Floats = typed(float, np.nan)
    owned_share: Floats = optional(float, 1.0)
    discount_rate: Floats = optional(float, np.nan)
    premiums_paid: Floats = optional(float, np.nan)
    asking_price: Floats = optional(float, np.nan)
    disposal_date: Dates = optional("datetime64[D]", "NaT")
    sale_price: Floats = optional(float, np.nan)
    ended: Bools = optional(bool, False)
    claim_status: Texts = optional(object, "")
    claim_amount: Floats = optional(float, np.nan)
    expected_date: Dates = optional("datetime64[D]", "NaT")
    expected_recovery: Floats = optional(float, np.nan)
    booked_premiums: Floats = optional(float, np.nan)
    booked_proceeds: Floats = optional(float, np.nan)
    extra_spread: Floats = optional(float, 0.0)
    bid_price: Floats = optional(float, np.nan)

    @property
    def partner(self) -> Ints:
        """Each policy's second life, or else its first."""
        return second_else_first(self.life, self.life_2)


@dataclass(frozen=True, eq=False)
class Schedule(Records):
    """Dated premiums, sorted by `policy`, a row of `Policies`, then by date. They replace its annual premium."""

    policy: Ints = typed(np.int64)
    date: Dates = typed("datetime64[D]")
    amount: Floats = typed(float)


@dataclass(frozen=True, eq=False)
class Benefits(Records):
    """Faces that change, sorted by `policy`, a row of `Policies`, then by date.

    Each `amount`, in dollars, is the face from its `date` on. Before the first, the policy's own face holds.
    """

    policy: Ints = typed(np.int64)
    date: Dates = typed("datetime64[D]")
    amount: Floats = typed(float)


@dataclass(frozen=True, eq=False)
class Payments(Records):
    """A book's actual cash, sorted by `policy`, a row of `Policies`, then by date. What was paid out is negative.

    The `part` of a return that each belongs to is "price", "premiums" or "proceeds".
    """

    policy: Ints = typed(np.int64)
    date: Dates = typed("datetime64[D]")
    amount: Floats = typed(float)
    part: Texts = typed(object, "")


@dataclass(frozen=True, eq=False)
class Pool:
    """All that a tape says: its `policies`, the `lives` that they insure, the LE `reports` on those lives, the
    `schedule` of dated premiums, and the `benefits` that change. A book adds its actual `payments`.

    Each part refers to another by row number. Money is in dollars.
    """

    policies: Policies
    lives: Lives
    reports: Reports
    schedule: Schedule = field(default_factory=lambda: Schedule.of(policy=[], date=[], amount=[]))
    benefits: Benefits = field(default_factory=lambda: Benefits.of(policy=[], date=[], amount=[]))
    payments: Payments = field(default_factory=lambda: Payments.of(policy=[], date=[], amount=[]))

    def __len__(self) -> int:
        return len(self.policies)

    def last_deaths(self) -> Dates:
        """By policy, the day of the death that makes it a claim; NaT while one of its lives has none."""
        return np.maximum(self.lives.death_date[self.policies.life], self.lives.death_date[self.policies.partner])

    def face_on(self, day: Day) -> Floats:
        """Each policy's face on a day, or on a day of its own."""
        face, changes = self.policies.face.copy(), self.benefits
        made = np.flatnonzero(
            changes.date <= np.broadcast_to(np.asarray(day, "datetime64[D]"), len(self))[changes.policy]
        )
        latest = made[np.diff(changes.policy[made], append=-1) != 0]
        face[changes.policy[latest]] = changes.amount[latest]
        return face

    def faces(self, as_of: date) -> Floats:
        """Each policy's face as a valuation shows it. That of a claim is the face on the day of the death."""
        return self.face_on(np.fmin(self.last_deaths(), np.datetime64(as_of)))

    def disposed(self, as_of: date) -> Bools:
        """By policy, whether it has left the fund by `as_of`. One that had become a claim by the day it left has not.

        A claim that is sold before it is paid has left, though.
        """
        policies, today = self.policies, np.datetime64(as_of)
        matured_first = (self.last_deaths() <= policies.disposal_date) & ~(policies.sale_price > 0)
        return policies.ended | ((policies.disposal_date <= today) & ~matured_first)

    def owning(self, share: Floats) -> "Pool":
        """A `share` of each policy. Its amounts are scaled, but not the prices and premiums that the fund has paid."""
        scaled = {name: getattr(self.policies, name) * share for name in _IN_PROPORTION}
        return replace(
            self,
            policies=replace(self.policies, **scaled),
            schedule=replace(self.schedule, amount=self.schedule.amount * share[self.schedule.policy]),
            benefits=replace(self.benefits, amount=self.benefits.amount * share[self.benefits.policy]),
        )

    def take(self, rows: Ints | Bools | slice | range) -> "Pool":
        """Some of the policies, with just the lives, reports and premiums that they need."""
        chosen = np.asarray(rows, np.int64) if isinstance(rows, range) else np.arange(len(self))[rows]
        policies = self.policies.take(chosen)
        joint = policies.life_2 != NO_LIFE
        lives = np.unique(np.concatenate([policies.life, policies.life_2[joint]]))
        life_2 = np.where(joint, np.searchsorted(lives, policies.life_2), NO_LIFE)
        reports, report_life = group_rows(self.reports.life, lives)
        payments, payment_policy = group_rows(self.schedule.policy, chosen)
        faces, face_policy = group_rows(self.benefits.policy, chosen)
        banked, banked_policy = group_rows(self.payments.policy, chosen)
        return Pool(
            replace(policies, life=np.searchsorted(lives, policies.life), life_2=life_2),
            self.lives.take(lives),
            replace(self.reports.take(reports), life=report_life),
            replace(self.schedule.take(payments), policy=payment_policy),
            replace(self.benefits.take(faces), policy=face_policy),
            replace(self.payments.take(banked), policy=banked_policy),
        )
