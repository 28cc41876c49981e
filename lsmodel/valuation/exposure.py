"""How each policy stands to its carrier's rises and default, and what it is expected to cost and to pay.

Carriers are independent of deaths, so an expected amount is the promised one times a factor for its month.
"""

from dataclasses import dataclass, field

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints, Keys
from lsmodel.valuation.discount import Discount, own_factors


@dataclass(frozen=True, eq=False)
class Exposure:
    """By carrier: the `key` of its draws, and its `default_rate`, `rise_rate` and `rise_size`. The rest is by policy.

    recovery, default_delay: the share that is paid of a claim due after the default, and by how many months late.
    delay: months by which any claim is late that is due from the month `delay_from`.
    fee: a month's servicing fee, which no rise touches, until `fee_end` in months.
    lapses: (policy, month), whether it is given up if its carrier defaults in that month; or empty for never.
    A claim that would be paid after the last of the `months` is paid in it. `discount` and `spread` price a delay.
    """

    key: Keys
    default_rate: Floats
    rise_rate: Floats
    rise_size: Floats
    carrier: Ints
    recovery: Floats
    default_delay: Ints
    delay: Ints
    delay_from: Ints
    fee: Floats
    fee_end: Floats
    months: int
    discount: Discount
    spread: Floats | None
    lapses: Bools = field(default_factory=lambda: np.empty((0, 0), bool))

    @property
    def pays_late(self) -> bool:
        return bool(self.default_delay.any() or self.delay.any())

    def monthly_fees(self, months: int) -> Floats:
        """Dollars by (policy, month), while it is in force."""
        return self.fee[:, None] * np.clip(self.fee_end[:, None] - np.arange(months), 0, 1)

    def chances(self, months: int) -> tuple[Floats, Floats]:
        """That the carrier has defaulted by the start of each month, and that the policy has lapsed for it.

        Both broadcast to (policy, month).
        """
        failed = (1 - (1 - self.default_rate[:, None]) ** (np.arange(months) / 12))[self.carrier]
        if not self.lapses.size:
            return failed, np.zeros((1, months))
        lapses = self.lapses.take(np.arange(months), axis=1, mode="clip")
        return failed, np.cumsum(np.diff(failed, prepend=0) * lapses, axis=1)

    def premiums(self, promised: Floats) -> Floats:
        """What is expected to be paid of the premiums and fees that are due, (policy, month)."""
        months = promised.shape[1]
        risen = np.expm1((self.rise_rate * self.rise_size)[:, None] * np.arange(months) / 12)[self.carrier]
        due = promised + risen * (np.maximum(promised - self.monthly_fees(months), 0) if self.fee.any() else promised)
        return due * (1 - self.chances(months)[1]) if self.lapses.size else due

    def payment_months(self, months: int) -> tuple[Ints, Ints]:
        """When a claim due in each month is paid: by a sound carrier, and by one in default. (policy, month)."""
        due = np.arange(months)
        sound = due + np.where(due >= self.delay_from[:, None], self.delay[:, None], 0)
        return np.minimum(sound, months - 1), np.minimum(sound + self.default_delay[:, None], months - 1)

    def benefits(self, promised: Floats, claim_delay: int) -> Floats:
        """The expected dollars by the month of payment, from those by the month in which they are due."""
        policies, months = promised.shape
        parts = zip(self._shares(months, claim_delay), self.payment_months(months), strict=True)
        first = months * np.arange(policies)[:, None]
        sound, failed = (np.bincount((first + at).ravel(), (promised * x).ravel(), promised.size) for x, at in parts)
        return np.add(sound, failed, dtype=float).reshape(promised.shape)

    def claim_worth(self, claim_delay: int) -> Floats:
        """What a dollar of claim is expected to be worth in the month in which it is due, (policy, month)."""
        sound, failed = self._shares(self.months, claim_delay)
        if not self.pays_late:
            return sound + failed
        factors = own_factors(self.discount, self.spread, len(self.carrier), self.months)
        when_sound, when_failed = (np.take_along_axis(factors, at, axis=1) for at in self.payment_months(self.months))
        return (sound * when_sound + failed * when_failed) / factors

    def _shares(self, months: int, claim_delay: int) -> tuple[Floats, Floats]:
        """Of a claim due in each month, the shares expected from a sound carrier and from one in default."""
        failed, lapsed = self.chances(months)
        lapsed_before_death = np.pad(lapsed, ((0, 0), (claim_delay, 0)))[:, :months]
        return 1 - failed, self.recovery[:, None] * (failed - lapsed_before_death)
