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

_STEP = {"dollars": 1.0, "share": 1e-4, "rate": 1e-4, "count": 1.0}

Attempt = Callable[[list[Limit]], Floats | None]


@dataclass(frozen=True, eq=False)
class Conflict:
    """One `limit` of a conflict. `holding` meets all the others, and needs the least change in this one.

    It is None where no change in this limit alone would do, because there is another conflict.
    """

    limit: Limit
    holding: Floats | None


def conflicts(problem: Problem, seconds: float = math.inf) -> tuple[list[Conflict], bool]:
    """Limits that no holding meets together, though it could without any one of them; and whether time ran out."""
    deadline, aimless = time.monotonic() + seconds, replace(problem.market, gain=np.zeros(len(problem.market.gain)))

    def attempt(limits: list[Limit]) -> Floats | None:
        return choose(Problem(aimless, tuple(limits), problem.tail), seconds=deadline - time.monotonic()).holding

    culprits = list(problem.limits)
    for limit in reversed(problem.limits):
        if attempt(rest := [x for x in culprits if x is not limit]) is None and time.monotonic() < deadline:
            culprits = rest
    found = [Conflict(x, _nearest(x, [y for y in problem.limits if y is not x], attempt)) for x in culprits]
    return found, time.monotonic() >= deadline


def _nearest(limit: Limit, others: list[Limit], attempt: Attempt) -> Floats | None:
    """By bisection on the excess. Every other try is just under the best so far, which often ends the search."""
    best, refused, step, halve = attempt(others), 0.0, _STEP[limit.unit], True
    while best is not None and (excess := limit.excess(best)) - refused > step:
        tried = min((refused + excess) / 2, excess - step) if halve else excess - step
        found, halve = attempt([*others, replace(limit, level=limit.level + limit.sign * tried)]), not halve
        best, refused = (best, tried) if found is None else (found, refused)
        if found is None and tried == excess - step:
            break
    return best
