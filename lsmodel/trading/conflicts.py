"""Name the limits that cannot be met together, and find the least change in each that would end the conflict."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.trading.limits import Limit
from lsmodel.trading.problem import Problem
from lsmodel.trading.search import choose

STEPS = {"dollars": 1.0, "share": 1e-4, "rate": 1e-4, "count": 1.0}
"""How finely a change is found, in each unit."""

Attempt = Callable[[list[Limit]], Floats | None]


@dataclass(frozen=True, eq=False)
class Conflict:
    """One `limit` of a conflict, and the `holding` that needs the least change in it, if time allowed one to be found.

    That meets all the other limits if the change `is_enough`, and otherwise only the rest of this conflict.
    """

    limit: Limit
    holding: Floats | None
    is_enough: bool


def conflicts(problem: Problem, seconds: float = math.inf) -> tuple[list[Conflict], bool]:
    """Limits that no holding meets together, though it could without any one of them; and whether time ran out."""
    deadline, aimless = time.monotonic() + seconds, replace(problem.market, gain=np.zeros(len(problem.market.gain)))

    def attempt(limits: list[Limit]) -> Floats | None:
        return choose(Problem(aimless, tuple(limits), problem.tail), seconds=deadline - time.monotonic()).holding

    culprits = list(problem.limits)
    for limit in reversed(problem.limits):
        if attempt(rest := [x for x in culprits if x is not limit]) is None and time.monotonic() < deadline:
            culprits = rest
    found = []
    for limit in culprits:
        nearest = _nearest(limit, [x for x in problem.limits if x is not limit], attempt)
        if not (is_enough := nearest is not None):
            nearest = _nearest(limit, [x for x in culprits if x is not limit], attempt)
        found.append(Conflict(limit, nearest, is_enough))
    return found, time.monotonic() >= deadline


def _nearest(limit: Limit, others: list[Limit], attempt: Attempt) -> Floats | None:
    """By bisection on the excess. Every other try is just under the best so far, which often ends the search."""
    best, refused, step, halve = attempt(others), 0.0, STEPS[limit.unit], True
    while best is not None and (excess := limit.excess(best)) - refused > step:
        tried = min((refused + excess) / 2, excess - step) if halve else excess - step
        found, halve = attempt([*others, replace(limit, level=limit.level + limit.sign * tried)]), not halve
        best, refused = (best, tried) if found is None else (found, refused)
        if found is None and tried == excess - step:
            break
    return best
