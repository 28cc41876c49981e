"""Improve a whole holding by adding, dropping or swapping one policy at a time."""

import math
import time

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.simulation.risk import tail_weights
from lsmodel.trading.limits import Spending, TailLoss
from lsmodel.trading.problem import Problem

_CANDIDATES, _TRIES, _TAILS_WATCHED = 30, 100, 3


def improved(problem: Problem, holding: Floats, deadline: float) -> Floats:
    """The moves are ranked by an estimate, and one is made only if it truly does better within every limit."""
    score = problem.score(holding)
    while time.monotonic() < deadline:
        for added, dropped in _moves(problem, holding)[:_TRIES]:
            moved = np.append(holding, 0)
            moved[added], moved[dropped] = 1, 0
            if (found := problem.score(moved[:-1])) > score + 0.01:
                holding, score = moved[:-1], found
                break
        else:
            break
    return holding


def _moves(problem: Problem, holding: Floats) -> Ints:
    """The likeliest first: (move, 2), the policy to add and the one to drop, with -1 for none."""
    market, tail, rows = problem.market, problem.tail if problem.has_tail else None, problem.market.rows
    worth = market.gain[rows]
    if tail:
        gains = tail.gains(holding)
        worth = worth + problem.risk_weight * tail_weights(gains, tail.confidence) @ tail.tradable
    order = np.argsort(worth / (market.price[rows] + 1), kind="stable")
    is_in = holding[rows[order]] > 0
    sides = np.append(order[~is_in][-_CANDIDATES:], -1), np.append(order[is_in][:_CANDIDATES], -1)
    added, dropped = (x.ravel() for x in np.meshgrid(*sides))

    def change(by_policy: Floats) -> Floats:
        return by_policy[..., added] * (added >= 0) - by_policy[..., dropped] * (dropped >= 0)

    better, loss = change(market.gain[rows]), np.zeros(len(added))
    if tail:
        size = math.ceil(len(gains) * (1 - tail.confidence))
        watched = np.argsort(gains, kind="stable")[: _TAILS_WATCHED * size]
        after = np.ascontiguousarray((gains[watched, None] + change(tail.tradable[watched])).T)
        loss = gains[watched[:size]].mean() - np.partition(after, size - 1)[:, :size].mean(axis=1)
    better -= problem.risk_weight * loss
    for limit in problem.limits:
        if isinstance(limit, Spending | TailLoss):
            rise = change(limit.slope(holding)[rows]) if isinstance(limit, Spending) else loss
            better[limit.excess(holding) + rise > 0] = 0
    ranked = np.argsort(-better, kind="stable")[: np.count_nonzero(better > 0)]
    return np.append(rows, -1)[np.column_stack([added, dropped])[ranked]]
