"""The holder's best plan if she keeps her policy for life (equation 8), and the price at which she would sell.

She has no income and her wealth is never negative, so she always holds a reserve for every premium to the table's end.
The bound on wealth can then bind only in the last year, and the Euler equation,

    u'(c[t]) = patience growth (q[t] v'(W[t + 1] + F[t]) + p[t] u'(c[t + 1])),

leads back from the last year's consumption to exactly one wealth today. Newton's method finds the last consumption that
leads to hers, so there is no grid. It works in logarithms, since a frail holder plans almost nothing for old age.
"""

import math
from dataclasses import dataclass

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Floats, Ints
from lsmodel.errors import InputError
from lsmodel.offers.terms import Terms
from lsmodel.offers.utility import Holder, Tastes, equivalent, sold, utility

_TOLERANCE = 1e-11
_MOST_STEPS = 200
_LEAST_SPARE = 1e-12


@dataclass(frozen=True, eq=False)
class Plan:
    """Dollars by year: `consumption` net of the premium, and `wealth` at the year's end."""

    consumption: Floats
    wealth: Floats


def premium_reserve(terms: Terms, holder: Holder) -> Floats:
    """What pays every premium to the table's end. With less, a holder cannot be sure of keeping her policy."""
    discount = (1 + holder.riskless_rate) ** -np.arange(terms.premium.shape[1], dtype=float)
    return (terms.premium * np.isfinite(terms.hazard[:, :-1]) * discount).sum(axis=1)


def reservation_prices(terms: Terms, wealth: Floats, frailty: Floats, holder: Holder) -> Floats:
    """The least price at which a holder of each `frailty`, (case, type), would sell; `terms` are yearly.

    A holder who cannot afford the premiums accepts any offer, so her price is set to minus her wealth.
    """
    spare = wealth - premium_reserve(terms, holder)
    arrays = (np.ascontiguousarray(x, float) for x in (terms.hazard, terms.premium, terms.benefit, wealth, frailty))
    return _reservation_prices(terms.steps(), spare, holder.tastes(), *arrays)


def keeping_plan(terms: Terms, wealth: float, holder: Holder, frailty: float = 1.0) -> Plan:
    """The plan of the holder of the first of `terms`. With no premium and no benefit, it is that of one who sold."""
    years, reserve = terms.steps()[0], premium_reserve(terms, holder)[0]
    if wealth <= reserve:
        raise InputError(f"wealth of {wealth:,.0f} leaves nothing to live on: the premiums need {reserve:,.0f}")
    force, plan = frailty * np.diff(terms.hazard[0, : years + 1]), np.empty((2, years))
    premium, benefit = terms.premium[0, :years] / wealth, terms.benefit[0, :years] / wealth
    _solve(force, premium, benefit, 1 - reserve / wealth, holder.tastes(), -3.0, plan)
    return Plan(wealth * np.exp(plan[0]), wealth * plan[1])


@kernel
def _trace(
    force: Floats, pull: Floats, premium: Floats, benefit: Floats, tastes: Tastes, last: float, plan: Floats
) -> tuple[float, float]:
    """Fill `plan` with log consumption and wealth, back from the `last` log consumption.

    Gives what the plan costs today beyond the premiums, and the derivative of that cost by `last`.
    """
    aversion, drift, end = tastes.aversion, math.log(tastes.patience * tastes.growth), len(force) - 1
    estate = math.exp(min(last + pull[end] / aversion, 300.0))
    wealth = spare = max(estate - benefit[end], 0.0)
    log_spent, spent_slope, slope = last, 1.0, estate if wealth > 0 else 0.0
    for year in range(end, -1, -1):
        if year < end:
            estate = max(wealth + benefit[year], 1e-300)
            dead, alive = pull[year] - aversion * math.log(estate), drift - force[year] - aversion * log_spent
            odds = math.exp(-abs(dead - alive))
            share_dead = 1 / (1 + odds) if dead > alive else odds / (1 + odds)
            log_spent = -(max(dead, alive) + math.log1p(odds)) / aversion
            spent_slope = share_dead * slope / estate + (1 - share_dead) * spent_slope
        plan[0, year], plan[1, year] = log_spent, wealth
        spent = math.exp(min(log_spent, 300.0))
        wealth, spare = wealth / tastes.growth + spent + premium[year], spare / tastes.growth + spent
        slope = slope / tastes.growth + spent * spent_slope
    return spare, slope


@kernel
def _solve(
    force: Floats, premium: Floats, benefit: Floats, spare: float, tastes: Tastes, last: float, plan: Floats
) -> float:
    """Fill `plan` with the one that costs `spare`, starting from a guess of the `last` log consumption."""
    aversion = tastes.aversion
    # The log of the marginal utility, a year earlier, of a dollar left in an estate of one dollar.
    pull = np.log(-np.expm1(-force) * tastes.patience * tastes.growth * tastes.bequest_weight)
    pull += (1 - aversion) * math.log(tastes.payout)
    low, high, reach = -np.inf, math.log(spare) + len(force) * math.log(tastes.growth), 4.0
    last = min(last, high)
    for step in range(_MOST_STEPS):
        cost, slope = _trace(force, pull, premium, benefit, tastes, last, plan)
        excess = math.log(cost / spare)
        if excess > 0:
            high = last
        else:
            low = last
        if abs(excess) < _TOLERANCE or high - low < 1e-15 * abs(last):
            break
        last -= excess * cost / slope
        if low == -np.inf:
            last, reach = last if high - reach < last < high else high - reach, 2 * reach
        elif not low < last < high or (step > 12 and step % 2):
            last = (low + high) / 2
    return last


@kernel
def _plan_utility(force: Floats, benefit: Floats, tastes: Tastes, plan: Floats) -> float:
    aversion, total, log_weight = tastes.aversion, 0.0, 0.0
    for year in range(len(force)):
        weight, log_spent = math.exp(log_weight), plan[0, year]
        power = (1 - aversion) * log_spent
        if aversion == 1:
            total += weight * log_spent
        elif abs(power) < 1:
            total += weight * math.expm1(power) / (1 - aversion)
        else:
            # A tiny chance of being alive can meet a vast disutility.
            total += (math.exp(log_weight + power) - weight) / (1 - aversion)
        bequest = -weight * tastes.patience * math.expm1(-force[year]) * tastes.bequest_weight
        if bequest > 0:
            total += bequest * utility(tastes.payout * max(plan[1, year] + benefit[year], 1e-15), aversion)
        log_weight += math.log(tastes.patience) - force[year]
    return total


@kernel
def _reservation_prices(
    years: Ints,
    spare: Floats,
    tastes: Tastes,
    hazard: Floats,
    premium: Floats,
    benefit: Floats,
    wealth: Floats,
    frailty: Floats,
) -> Floats:
    prices = np.empty(frailty.shape)
    for case in range(len(prices)):
        count = years[case]
        unit = max(wealth[case] + benefit[case].max(), 1.0)
        if spare[case] < 0:
            prices[case] = -wealth[case]
            continue
        table, plan, last, slope = np.diff(hazard[case, : count + 1]), np.empty((2, count)), -4.0, 0.0
        due, paid = premium[case, :count] / unit, benefit[case, :count] / unit
        for kind in range(frailty.shape[1]):
            # The last log consumption is nearly linear in frailty, so a line through the two before is a close guess.
            step = frailty[case, kind] - frailty[case, kind - 1] if kind else 0.0
            force, before = frailty[case, kind] * table, last
            last = _solve(force, due, paid, max(spare[case] / unit, _LEAST_SPARE), tastes, last + slope * step, plan)
            slope = (last - before) / step if step else 0.0
            weight, per_dollar = sold(force, tastes)
            kept = equivalent(_plan_utility(force, paid, tastes, plan) / weight, tastes.aversion)
            prices[case, kind] = unit * kept / per_dollar - wealth[case]
    return prices
