"""A yield curve: zero rates by term, their forward rates, and the zero rates that par yields imply."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.late_imports import optimize

_COUPON_YEARS = 0.5


@dataclass(frozen=True)
class YieldCurve:
    """Zero `rates`, compounded yearly, at terms in rising `years`: linear between them, and flat beyond them.

    `day` is the date of the quotes, if it is known.
    """

    years: tuple[float, ...]
    rates: tuple[float, ...]
    day: date | None = None

    @classmethod
    def from_par_yields(cls, years: Sequence[float], yields: Sequence[float], day: date | None = None) -> "YieldCurve":
        """The curve on which a bond of each term, paying half its yield every half year, is worth its face.

        A term of half a year or less is one payment, with simple interest.

        >>> round(YieldCurve.from_par_yields([1, 10], [0.04, 0.04]).rates[1], 6)
        0.0404
        """

        def excess(rate: float, curve: YieldCurve, term: float, coupon: float) -> float:
            paid = np.arange(term, 0, -_COUPON_YEARS)
            factors = (1 + np.interp(paid, (*curve.years, term), (*curve.rates, rate))) ** -paid
            return float(coupon * (np.minimum(paid, _COUPON_YEARS) * factors).sum() + factors[0] - 1)

        curve = cls((), (), day)
        for term, coupon in zip(years, yields, strict=True):
            rate = optimize.brentq(excess, -0.5, 2, args=(curve, term, coupon), xtol=1e-15)
            # Rounded, so that the last bit of a power cannot differ between machines.
            curve = cls((*curve.years, term), (*curve.rates, round(rate, 12)), day)
        return curve

    def rate(self, years: Floats) -> Floats:
        return np.interp(years, self.years, self.rates)

    def forwards(self, months: int) -> Floats:
        """The yearly rate, compounded yearly, that the curve implies for each month."""
        years = np.arange(months + 1) / 12
        return np.expm1(12 * np.diff(years * np.log1p(self.rate(years))))

    def moved(self, years: Sequence[float], by: Sequence[float]) -> "YieldCurve":
        """With more added to the rates, given at some terms and filled in as the rates are."""
        terms = np.union1d(self.years, years)
        rates = self.rate(terms) + np.interp(terms, years, by)
        return replace(self, years=tuple(terms.tolist()), rates=tuple(rates.tolist()))

    def by_term(self, monthly: Floats) -> Floats:
        """Share an amount for each month among the curve's terms, as each term's rate bears on that month."""
        years = np.arange(len(monthly)) / 12
        return np.array([(np.interp(years, self.years, one) * monthly).sum() for one in np.eye(len(self.years))])
