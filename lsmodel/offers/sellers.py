"""Who sells at each price, and the highest price at which the buyer breaks even (equations 5 and 11).

Holders are cut into narrow bands of health, evenly spaced in normal score so that the tails are resolved. Nothing here
assumes that the healthiest are the first to sell.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.late_imports import special

_WIDEST_SCORE, _SOLVED_TYPES, _BANDS_BETWEEN = 5.0, 49, 16

LEAST_ACCEPTANCE = 1e-4
"""An offer that fewer would accept makes no market."""

_SCORES = np.linspace(-_WIDEST_SCORE, _WIDEST_SCORE, (_SOLVED_TYPES - 1) * _BANDS_BETWEEN + 1)


@cache
def ranks() -> Floats:
    """The share of holders who are healthier than the middle of each band."""
    return special.ndtr(_SCORES)


def solved_ranks() -> Floats:
    """The bands whose holder's problem is solved; `between` fills in the rest."""
    return ranks()[::_BANDS_BETWEEN]


@cache
def _mass() -> Floats:
    return np.diff(np.concatenate([[0], special.ndtr((_SCORES[1:] + _SCORES[:-1]) / 2), [1]]))


def between(solved: Floats) -> Floats:
    """From (case, `solved_ranks`) to (case, `ranks`), by the cubic through the four nearest."""
    position = np.arange(len(_SCORES)) / _BANDS_BETWEEN
    first = np.clip(position.astype(int) - 1, 0, _SOLVED_TYPES - 4)
    at, (a, b, c) = position - first, (np.diff(solved, order)[:, first] for order in (1, 2, 3))
    return solved[:, first] + at * (a + (at - 1) / 2 * (b + (at - 2) / 3 * c))


def mean_over_bands(by_band: Floats) -> Floats:
    return (by_band * _mass()).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Sellers:
    """Dollars by (case, band): the least that a holder would take, and what her policy is worth to the buyer."""

    reservation: Floats
    value: Floats

    @cached_property
    def _supply(self) -> tuple[Floats, Floats, Floats]:
        """Rising prices, the share who accept each, and the sum of their policies' values for each holder asked."""
        order = np.argsort(self.reservation, axis=1, kind="stable")
        mass = _mass()[order]
        worth = mass * np.take_along_axis(self.value, order, axis=1)
        price = np.take_along_axis(self.reservation, order, axis=1)
        return price, mass.cumsum(axis=1) - mass / 2, worth.cumsum(axis=1) - worth / 2

    def response(self, offer: Floats) -> tuple[Floats, Floats]:
        """The share who accept each of `offer`, (case, offer), and the expected profit for each holder asked."""
        price, share, worth = self._supply
        above = (price[:, None, :] <= offer[:, :, None]).sum(axis=2)
        low, high = np.maximum(above - 1, 0), np.minimum(above, len(_SCORES) - 1)

        def ends(curve: Floats) -> tuple[Floats, Floats]:
            start = np.take_along_axis(curve, low, axis=1)
            return start, np.take_along_axis(curve, high, axis=1) - start

        def read(curve: Floats, of_all: Floats | float) -> Floats:
            (start, rise), (least, span) = ends(curve), ends(price)
            part = (offer - least) / np.where(span > 0, span, np.inf)
            return np.select([above == 0, above == len(_SCORES)], [0.0, of_all], start + part * rise)

        accepting = read(share, 1.0)
        return accepting, read(worth, mean_over_bands(self.value)[:, None]) - accepting * offer

    def highest_offer(self) -> Floats:
        """The highest price at which expected profit is zero; NaN where every price that finds sellers loses."""
        price, share, worth = self._supply
        margin, of_all = worth / share - price, mean_over_bands(self.value)
        pays = (margin >= 0) & (share >= LEAST_ACCEPTANCE)
        case, last = (
            np.arange(len(price)),
            np.minimum(len(_SCORES) - 1 - pays[:, ::-1].argmax(axis=1), len(_SCORES) - 2),
        )
        fall = margin[case, last] - margin[case, last + 1]
        part = np.clip(margin[case, last] / np.where(fall > 0, fall, np.inf), 0, 1)
        crossing = price[case, last] + part * (price[case, last + 1] - price[case, last])
        return np.select([of_all >= price[:, -1], pays.any(axis=1)], [of_all, crossing], np.nan)

    def boundaries(self, offer: Floats) -> tuple[Ints, Floats, Floats]:
        """Where the set who accept `offer` ends (sign 1) or starts (sign -1): each such place's case, rank and sign."""
        gain = offer[:, None] - self.reservation
        change = -np.diff((gain >= 0).astype(float), append=0)
        case, band = np.nonzero(change)
        inner = np.minimum(band, len(_SCORES) - 2)
        fall = gain[case, inner] - gain[case, inner + 1]
        score = _SCORES[inner] + gain[case, inner] / np.where(fall == 0, np.inf, fall) * (_SCORES[1] - _SCORES[0])
        return case, np.where(band > inner, 1.0, special.ndtr(score)), change[case, band]
