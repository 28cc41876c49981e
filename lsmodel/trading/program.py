"""The policies that can be traded, and a mixed-integer program over them, for SciPy's solver.

A `holding` is by policy: 1 for one in the pool, and 0 for one outside it. The program's variables are the changes in
it, so a purchase and a sale are one problem.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.errors import RunError
from lsmodel.late_imports import optimize, sparse

UNIT = 10_000.0
"""The dollars in the solver's unit of money. Its tolerance of a millionth is then a cent."""
_OPTIMAL, _STOPPED, _INFEASIBLE = range(3)

Term = tuple[Ints, Any]
"""Some variables, and their coefficients by (row, variable), dense or sparse."""


@dataclass(frozen=True, eq=False)
class Market:
    """By policy: whether it is `held` and `tradable`, the dollars of its `price`, and the `gain` from holding it.

    The gain is the value less the price. It is made by a purchase, and given up by a sale.
    """

    held: Bools
    tradable: Bools
    price: Floats
    gain: Floats

    @cached_property
    def start(self) -> Floats:
        return self.held.astype(float)

    @cached_property
    def rows(self) -> Ints:
        return np.flatnonzero(self.tradable)


@dataclass(frozen=True, eq=False)
class Solution:
    """The best `holding` found, if any, and dollars that no other can beat. With no holding possible they are -inf."""

    holding: Floats | None
    bound: float


class Program:
    """Its first variables are the `changes` in the tradable policies. `markup` is money paid above their prices."""

    def __init__(self, market: Market) -> None:
        self.market, self.low, self.high = market, np.empty(0), np.empty(0)
        self.aim: list[Term] = []
        self.tail: Term | None = None
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._most: list[float] = []
        start = market.start[market.rows]
        self.changes, self.markup = self.variables(len(start), -start, 1 - start), self.variables(1, 0, 0)

    def variables(self, count: int, low: Floats | float = 0, high: Floats | float = np.inf) -> Ints:
        self.low, self.high = (np.append(x, np.broadcast_to(y, count)) for x, y in ((self.low, low), (self.high, high)))
        return np.arange(len(self.low) - count, len(self.low))

    def traded(self, by_policy: Any) -> Term:
        """The change in some sums over the holding, given their coefficients by (row, policy)."""
        return self.changes, by_policy[:, self.market.rows]

    def at_most(self, most: Floats | float, *terms: Term) -> None:
        """Add a row for each of `most`."""
        for variables, coefficients in terms:
            block = sparse.coo_array(coefficients)
            self._entries.append((block.row + len(self._most), variables[block.col], block.data))
        self._most += np.atleast_1d(most).tolist()

    def fix(self, policies: Bools, holding: Floats) -> None:
        """Keep these policies as they are in `holding`."""
        at, change = self.changes[policies[self.market.rows]], (holding - self.market.start)[self.market.rows]
        self.at_most(change[at], (at, sparse.eye_array(len(at))))
        self.at_most(-change[at], (at, -sparse.eye_array(len(at))))

    def exclude(self, holding: Floats) -> None:
        """Rule out one whole holding."""
        sign = (2 * holding - 1)[None] * self.market.tradable
        self.at_most(sign @ (holding - self.market.start) - 1, self.traded(sign))

    def solve(self, *, whole: bool, gap: float, seconds: float, nodes: int | None = None) -> Solution:
        """Make the sum of the terms of `aim` greatest."""
        cost, integral = np.zeros((2, len(self.low)))
        for variables, coefficients in self.aim:
            cost[variables] -= coefficients[0]
        integral[self.changes] = whole
        limits = []
        if self._most:
            row, column, entry = map(np.concatenate, zip(*self._entries, strict=True))
            matrix = sparse.csc_array((entry, (row, column)), shape=(len(self._most), len(cost)))
            limits = [optimize.LinearConstraint(matrix, ub=self._most)]
        options = {"mip_rel_gap": gap, "time_limit": max(seconds, 0), "node_limit": nodes, "presolve": whole}
        bounds = optimize.Bounds(self.low, self.high)
        found = optimize.milp(cost, integrality=integral, bounds=bounds, constraints=limits, options=options)
        if found.status == _INFEASIBLE:
            return Solution(None, -np.inf)
        if found.status not in (_OPTIMAL, _STOPPED) and nodes is None:
            raise RunError(f"the solver failed: {found.message}")
        if found.x is None or not (integral.any() or found.status == _OPTIMAL):
            return Solution(None, np.inf)
        holding = self.market.start.copy()
        holding[self.market.rows] += np.round(found.x[self.changes]) if whole else found.x[self.changes]
        return Solution(holding.clip(0, 1), -UNIT * (found.mip_dual_bound if integral.any() else found.fun))
