"""Backward induction for a holder who may sell in any year (equation 12).

The state is her wealth and the node of the mortality index. Each year is solved by the endogenous-grid method. The
choice to sell makes the value function non-concave, so the Euler equation can have several solutions at one wealth; the
best is kept. Money is in units of about her wealth plus the face.
"""

import numpy as np

from lsmodel._jit.compiled import kernel
from lsmodel.arrays import Floats
from lsmodel.offers.utility import Tastes, equivalent, sold_year, utility

_POINTS, _POINTS_BY_RESERVE = 320, 120
_LEAST_WEALTH, _MOST_GROWTH = 1e-9, 10.0


def wealth_grids(wealth: float, premium: Floats, growth: float) -> Floats:
    """Shape (year + 1, point). Choices change fastest just above nothing, and just above the reserve for premiums."""
    grown = growth ** np.arange(len(premium) + 1.0)
    reserve = grown * (np.append(premium, 0) / grown)[::-1].cumsum()[::-1]
    most = max(wealth, 1e3 * _LEAST_WEALTH) * np.minimum(grown, _MOST_GROWTH)[:, None]
    from_nothing = _LEAST_WEALTH + most * np.linspace(0, 1, _POINTS) ** 2
    from_reserve = reserve[:, None] + _LEAST_WEALTH + most * np.geomspace(1e-6, 0.2, _POINTS_BY_RESERVE)
    return np.sort(np.hstack([from_nothing, from_reserve]))


@kernel
def _keep(
    grid: Floats, later: Floats, slope: Floats, weight: float, premium: float, tastes: Tastes, wealth: Floats
) -> tuple[Floats, Floats]:
    """The utility and the consumption, at each `wealth`, of one who pays this year's premium.

    `later` and `slope` are the discounted utility of ending the year with each wealth of `grid`, and its derivative;
    `weight` is the weight on utility in them.
    """
    aversion, saved = tastes.aversion, grid / tastes.growth
    best, spent = np.full(len(wealth), -np.inf), np.zeros(len(wealth))
    wanted = (tastes.growth * slope) ** (-1 / aversion) if weight > 0 else np.full(len(grid), np.inf)
    cash = saved + wanted
    for at in range(len(wealth)):
        # She may always save nothing.
        free = wealth[at] - premium - saved[0]
        if 0 < free < cash[0]:
            best[at], spent[at] = utility(free, aversion) + later[0], free
    if weight == 0:
        return best, spent
    steady, at = np.array([equivalent(x / weight, aversion) for x in later]), 0
    for low in range(len(grid) - 1):
        least, most = min(cash[low], cash[low + 1]), max(cash[low], cash[low + 1])
        while at > 0 and wealth[at - 1] - premium >= least:
            at -= 1
        while at < len(wealth) and wealth[at] - premium < least:
            at += 1
        while at < len(wealth) and (wealth[at] - premium <= most or low == len(grid) - 2):
            part = min((wealth[at] - premium - cash[low]) / (cash[low + 1] - cash[low]), 1.0)
            free = wanted[low] + part * (wanted[low + 1] - wanted[low]) + max(wealth[at] - premium - most, 0.0)
            ahead = steady[low] + part * (steady[low + 1] - steady[low])
            total = utility(free, aversion) + weight * utility(ahead, aversion)
            if total > best[at]:
                best[at], spent[at] = total, free
            at += 1
    return best, spent


@kernel
def _expected(moves: Floats, by_node: Floats) -> Floats:
    total = np.zeros(by_node.shape[1])
    for node in range(len(moves)):
        if moves[node] > 0:
            for point in range(len(total)):
                total[point] += moves[node] * by_node[node, point]
    return total


@kernel
def reservation_price(
    dying: Floats,
    moves: Floats,
    premium: Floats,
    benefit: Floats,
    offer: Floats,
    wealth: float,
    grids: Floats,
    tastes: Tastes,
) -> float:
    """The price today that is as good as keeping the policy for a year at least; minus `wealth` if she cannot.

    dying, offer: (year, node), her chance of dying in the year, and the price that she can get at its start.
    moves: (node, node), the chance of each move of the index, which starts at the middle node and moves one at most.
    """
    aversion, (years, nodes), points = tastes.aversion, dying.shape, grids.shape[1]
    # For each node: utility and its derivative at each wealth, the weight on utility, and the utility of a dollar.
    state, middle = np.zeros((nodes, 2 * points + 2)), nodes // 2
    for year in range(years - 1, -1, -1):
        grid, held = grids[year + 1], grids[year] if year else np.array([max(wealth, 2 * _LEAST_WEALTH)])
        estate = tastes.payout * (grid + benefit[year])
        bequest = tastes.bequest_weight * np.array([utility(x, aversion) for x in estate])
        bequest_slope = tastes.bequest_weight * tastes.payout * estate**-aversion
        earlier = np.zeros_like(state)
        for node in range(max(middle - year, 0), min(middle + year + 1, nodes)):
            dies, alive = dying[year, node], _expected(moves[node], state)
            weight, per_dollar = sold_year(dies, alive[-2], alive[-1], tastes)
            later = tastes.patience * (dies * bequest + (1 - dies) * alive[:points])
            slope = tastes.patience * (dies * bequest_slope + (1 - dies) * alive[points:-2])
            kept, spent = _keep(grid, later, slope, weight - 1, premium[year], tastes, held)
            if year == 0:
                return equivalent(kept[0] / weight, aversion) / per_dollar - wealth if spent[0] > 0 else -wealth
            for point in range(points):
                cash = held[point] + offer[year, node]
                sold = utility(per_dollar * cash, aversion)
                earlier[node, point] = max(kept[point], weight * sold)
                sells = weight * sold >= kept[point]
                marginal = weight * (1 + (1 - aversion) * sold) / cash if sells else spent[point] ** -aversion
                earlier[node, points + point] = marginal
            earlier[node, -2], earlier[node, -1] = weight, weight * utility(per_dollar, aversion)
        state = earlier
    return np.nan
