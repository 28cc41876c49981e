"""The internal rate of return (IRR) of dated past payments followed by monthly future ones.

With the force of interest `d = log(1 + r)`, the search starts near the usual returns and steps towards the side on
which `sum(amount exp(-d years))` changes from a gain to a loss. Newton's method then closes that bracket.

With no past, a present value is a polynomial in the monthly factor `x = (1 + r) ** (-1 / 12)`. It is then evaluated
once on a ladder of rates, which brackets every root at every price.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import bare_kernel, exp, inlined, kernel
from lsmodel.arrays import Columns, Floats, Ints, group_starts
from lsmodel.dates import DAYS_A_YEAR
from lsmodel.valuation.discount import RUN, discounted

_START, _LOWEST_FORCE, _HIGHEST_FORCE = 0.1, -4.6, 45.0
_FIRST_STEP, _STEP_GROWTH = 0.05, 1.5
_TOLERANCE, _MOST_STEPS = 1e-11, 200
_PARTS_OF_A_DOLLAR = 2**10
LOWEST_IRR = -0.99
_RUNGS, _FINEST_NEAR = 127, 0.2
_FACTOR_TOLERANCE = 1e-14


@dataclass(frozen=True, eq=False)
class PastFlows(Columns):
    """Dollars received, or paid if negative, so many `days_ago`. `policy` is a row of the pool."""

    policy: Ints
    days_ago: Ints
    amount: Floats

    def by_day(self) -> Floats:
        """All the policies' dollars, indexed by days ago."""
        return np.bincount(self.days_ago, summable(self.amount), minlength=1).astype(float)


class _Stream(NamedTuple):
    """Payments, their `years` from the first, the product of the two, and room to work."""

    amount: Floats
    years: Floats
    moment: Floats
    factors: Floats
    sums: Floats


def summable(dollars: Floats) -> Floats:
    """Round to about a tenth of a cent, in binary, so that sums are exact and their order cannot matter."""
    return np.rint(dollars * _PARTS_OF_A_DOLLAR) / _PARTS_OF_A_DOLLAR


def policy_rates(past: PastFlows, future: Floats) -> Floats:
    """Each policy's yearly IRR, from its `past`, sorted by policy, and its `future` dollars by (policy, month).

    It is -1 for a loss at every rate, infinite for a gain at every rate, and NaN where no money moves.
    """
    starts, years = group_starts(past.policy, len(future)), -past.days_ago / DAYS_A_YEAR
    return _solve_all(starts[:-1], starts[1:], years, past.amount, np.ascontiguousarray(future))


def pool_rates(by_day: Floats, futures: Floats) -> Floats:
    """The IRR of one past, in dollars by days ago, with each of several `futures`, in dollars by (future, month)."""
    days = np.flatnonzero(by_day)
    first, last = np.zeros(len(futures), np.int64), np.full(len(futures), len(days))
    return _solve_all(first, last, -days / DAYS_A_YEAR, by_day[days], np.ascontiguousarray(futures))


@kernel
def _solve_all(first: Ints, last: Ints, past_years: Floats, past: Floats, future: Floats) -> Floats:
    rates, sums = np.full(len(future), np.nan), np.empty(RUN)
    most = future.shape[1] + len(past)
    amount, years, moment, factors = np.empty(most), np.empty(most), np.empty(most), np.empty(most)
    for row in range(len(future)):
        count = 0
        for at in range(first[row], last[row]):
            if past[at] != 0:
                amount[count], years[count] = past[at], past_years[at]
                count += 1
        for month in range(future.shape[1]):
            if future[row, month] != 0:
                amount[count], years[count] = future[row, month], month / 12
                count += 1
        if count:
            # An array's own `min` takes numba seconds to compile.
            earliest = years[0]
            for at in range(count):
                earliest = min(earliest, years[at])
            for at in range(count):
                years[at] -= earliest
                moment[at] = amount[at] * years[at]
            rates[row] = _solve(_Stream(amount[:count], years[:count], moment[:count], factors[:count], sums))
    return rates


@bare_kernel
def _worth(stream: _Stream, force: float) -> float:
    """It leaves the discount factors in the stream."""
    years, factors = stream.years, stream.factors
    for at in range(len(years)):
        factors[at] = exp(-force * years[at])
    return discounted(stream.amount, factors, stream.sums)


@bare_kernel
def _solve(stream: _Stream) -> float:
    """Flows that lose at the start are tried at lower rates first, and then at higher ones."""
    at_start = _worth(stream, _START)
    for limit in (_LOWEST_FORCE, _HIGHEST_FORCE):
        if at_start > 0 and limit < _START:
            continue
        force, worth, step = _START, at_start, _FIRST_STEP
        while force != limit:
            further = min(force + step, limit) if limit > _START else max(force - step, limit)
            there = _worth(stream, further)
            if (further > force and worth > 0 >= there) or (further < force and there > 0 >= worth):
                guess = force + (further - force) * worth / (worth - there)
                return exp(_close(stream, min(force, further), max(force, further), guess)) - 1
            force, worth, step = further, there, step * _STEP_GROWTH
    return np.inf if worth > 0 else np.nan if at_start == 0 else -1.0


@bare_kernel
def _close(stream: _Stream, gaining: float, losing: float, force: float) -> float:
    """The root between two forces."""
    for step in range(_MOST_STEPS):
        worth = _worth(stream, force)
        move = worth / discounted(stream.moment, stream.factors, stream.sums)
        force, gaining, losing, done = _newton(force, move, (gaining, losing), worth > 0, step, _TOLERANCE)
        if done:
            break
    return force


@inlined
def _newton(
    x: float, move: float, bracket: tuple[float, float], is_short: bool, step: int, tolerance: float
) -> tuple[float, float, float, bool]:
    """The next guess, the new bracket, and whether `x` was the root. It bisects if a `move` leaves it or is slow."""
    low, high = (x, bracket[1]) if is_short else (bracket[0], x)
    if abs(move) < tolerance or high - low < tolerance:
        return x, low, high, True
    is_good = low < x + move < high and not (step > 10 and step % 2)
    return x + move if is_good else (low + high) / 2, low, high, False


@dataclass(frozen=True, eq=False)
class Returns(Columns):
    """By (path, price): the `count` of IRRs above `LOWEST_IRR`, and the highest as `rate`.

    A path with none has a rate of -1 if it loses at every rate, and an infinite one if it gains at every rate.
    """

    rate: Floats
    count: Ints


def internal_rates(net: Floats, prices: Floats) -> Returns:
    """Yearly rates at which dollars by (path, month) are worth each price, paid on the valuation date.

    >>> internal_rates(np.array([[0.0] * 12 + [110.0]]), np.array([100.0])).rate.round(6).tolist()
    [[0.1]]
    """
    highest, lowest = np.arcsinh(np.array([_HIGHEST_FORCE, np.log1p(LOWEST_IRR)]) / _FINEST_NEAR)
    ladder = np.append(0.0, np.exp(-_FINEST_NEAR * np.sinh(np.linspace(highest, lowest, _RUNGS)) / 12))
    return Returns(*_solve_prices(np.ascontiguousarray(net, float), np.asarray(prices, float), ladder))


@inlined
def _close_factor(flows: Floats, price: float, low: float, high: float, at_low: float, at_high: float) -> float:
    """The root between two discount factors."""
    x = low + (high - low) * at_low / (at_low - at_high)
    for step in range(_MOST_STEPS):
        value, slope = 0.0, 0.0
        for month in range(len(flows) - 1, -1, -1):
            value, slope = value * x + flows[month], slope * x + value
        is_short = (value - price) * at_low > 0
        x, low, high, done = _newton(x, (price - value) / slope, (low, high), is_short, step, _FACTOR_TOLERANCE * x)
        if done:
            break
    return x


@kernel
def _solve_prices(net: Floats, prices: Floats, ladder: Floats) -> tuple[Floats, Ints]:
    rate, count = np.empty((len(net), len(prices))), np.zeros((len(net), len(prices)), np.int64)
    worth = np.empty(len(ladder))
    for path in range(len(net)):
        months = net.shape[1]
        while months and net[path, months - 1] == 0:
            months -= 1
        worth[:] = 0.0
        for month in range(months - 1, -1, -1):
            flow = net[path, month]
            for rung in range(len(ladder)):
                worth[rung] = worth[rung] * ladder[rung] + flow
        for column, price in enumerate(prices):
            last_x, last_npv = 0.0, 0.0
            for rung in range(len(ladder)):
                npv = worth[rung] - price
                if last_npv < 0 < npv or npv < 0 < last_npv:
                    if count[path, column] == 0:
                        x = _close_factor(net[path, :months], price, last_x, ladder[rung], last_npv, npv)
                        rate[path, column] = x**-12.0 - 1
                    count[path, column] += 1
                if npv != 0:
                    last_x, last_npv = ladder[rung], npv
            if count[path, column] == 0:
                rate[path, column] = np.inf if last_npv > 0 else -1.0
    return rate, count
