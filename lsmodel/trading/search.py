"""Find the best whole policies, and the highest price at which each would still be among them."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.trading.limits import LeastReturn, Named, Spending, SpendingWithReserve, TailLoss
from lsmodel.trading.problem import Problem
from lsmodel.trading.program import UNIT, Program
from lsmodel.trading.swaps import improved

_CENT = 0.01
_ROUNDING_GAP, _ROUNDING_NODES, _ROUNDING_PASSES = 0.05, 20, 6
_MARGIN_GAP, _MARGIN_PASSES = 0.01, 3


@dataclass(frozen=True, eq=False)
class Choice:
    """The best `holding` found, if any, with its `aim`, and a `bound` that none can beat, in dollars."""

    holding: Floats | None = None
    aim: float = -math.inf
    bound: float = math.inf
    timed_out: bool = False

    @property
    def gap(self) -> float:
        """How much better the best may be, as a share of the aim."""
        short = self.bound - self.aim
        return 0.0 if not short > _CENT else short / abs(self.aim) if 0 < abs(self.aim) < math.inf else math.inf

    def or_better(self, holding: Floats, aim: float) -> "Choice":
        return replace(self, holding=holding, aim=aim) if aim > self.aim else self


def choose(
    problem: Problem, *, gap: float = 0.0, seconds: float = math.inf, known: Sequence[Floats] = (), prove: bool = True
) -> Choice:
    """Search until the aim is within `gap` of its bound, starting from the best of the `known` holdings.

    With the tail, a holding of fractions is found and rounded first. Without `prove`, that is where the search ends.
    """
    deadline, best = time.monotonic() + seconds, Choice()
    for holding in (problem.market.start, *known):
        best = best.or_better(holding, problem.score(holding))
    if problem.tail:
        problem.tail.forget()
    if problem.has_tail or any(isinstance(limit, SpendingWithReserve) for limit in problem.limits):
        fractions = relaxed(problem, gap=max(gap / 10, 1e-4) if prove else _ROUNDING_GAP / 2, seconds=seconds)
        best = replace(best, bound=fractions.bound)
        if fractions.holding is not None and best.gap > gap:
            best = _rounded(problem, fractions.holding, best, deadline)
            best = _by_margins(problem, fractions.holding, best, gap if prove else max(gap, _ROUNDING_GAP), deadline)
        if not prove and best.holding is not None:
            return replace(best, timed_out=time.monotonic() >= deadline)
    return _whole(problem, best, gap, deadline)


def relaxed(problem: Problem, *, gap: float = 1e-9, seconds: float = math.inf) -> Choice:
    """The best holding where any fraction of a policy can be traded."""
    deadline, last = time.monotonic() + seconds, Choice()
    while True:
        found = problem.program().solve(whole=False, gap=0, seconds=deadline - time.monotonic())
        if (holding := found.holding) is None:
            return replace(last, bound=min(last.bound, found.bound))
        last = Choice(holding, problem.aim(holding), found.bound)
        is_close = all(x.allows(holding) or x.excess(holding) <= gap * abs(x.level) for x in problem.limits)
        if (is_close and last.gap <= gap) or not problem.learn(holding):
            return last


def _rounded(problem: Problem, fractions: Floats, best: Choice, deadline: float) -> Choice:
    """Take the nearest whole policies, and improve on them. A limit that they overshoot is tightened by as much."""
    market, tightened = problem.market, problem
    for _ in range(_ROUNDING_PASSES):
        nearness = replace(market, gain=(2 * fractions - 1) * (market.price + 1))
        program = Problem(nearness, tuple(x for x in tightened.limits if not isinstance(x, TailLoss))).program()
        found = program.solve(whole=True, gap=_ROUNDING_GAP, seconds=deadline - time.monotonic(), nodes=_ROUNDING_NODES)
        if (holding := found.holding) is None or problem.score(holding) > -math.inf:
            break
        problem.learn(holding)
        pairs = zip(tightened.limits, problem.limits, strict=True)
        limits = (replace(x, level=x.level - x.sign * max(true.excess(holding), 0)) for x, true in pairs)
        tightened = replace(problem, limits=tuple(limits))
        if (again := relaxed(tightened, gap=_ROUNDING_GAP / 10, seconds=deadline - time.monotonic()).holding) is None:
            break
        fractions = again
    if holding is None or problem.score(holding) == -math.inf:
        holding = best.holding
    if holding is not None:
        holding = improved(problem, holding, deadline)
        best = best.or_better(holding, problem.aim(holding))
    return best


def _by_margins(problem: Problem, holding: Floats, best: Choice, gap: float, deadline: float) -> Choice:
    """Charge each policy what it adds to the tail loss of a holding, choose with no tail, and repeat from there."""
    market, tail = problem.market, problem.tail
    for _ in range(_MARGIN_PASSES):
        if tail is None or not problem.has_tail or best.gap <= gap:
            break
        adds = tail.margins(holding)
        rest = tail.loss(holding) - float(adds @ (holding - market.start))
        limits = (
            Spending(x.setting, x.level - rest, "dollars", market, adds) if isinstance(x, TailLoss) else x
            for x in problem.limits
        )
        program = Problem(replace(market, gain=market.gain - problem.risk_weight * adds), tuple(limits)).program()
        found = program.solve(whole=True, gap=_MARGIN_GAP, seconds=deadline - time.monotonic(), nodes=_ROUNDING_NODES)
        if found.holding is None or (found.holding == holding).all():
            break
        holding = (holding + found.holding) / 2
        if problem.score(found.holding) > -math.inf:
            better = improved(problem, found.holding, deadline)
            best = best.or_better(better, problem.aim(better))
    return best


def _whole(problem: Problem, best: Choice, gap: float, deadline: float) -> Choice:
    refused: list[Floats] = []
    while best.gap > gap:
        if (seconds := deadline - time.monotonic()) <= 0:
            return replace(best, timed_out=True)
        program = problem.program()
        for holding in refused:
            program.exclude(holding)
        found = program.solve(whole=True, gap=gap / 2 if problem.has_tail else gap, seconds=seconds)
        best = replace(best, bound=min(best.bound, found.bound))
        if found.holding is None:
            return replace(best, timed_out=found.bound > -math.inf)
        best = best.or_better(found.holding, score := problem.score(found.holding))
        if best.gap > gap and not problem.learn(found.holding) and time.monotonic() < deadline:
            if score > -math.inf:
                break
            # The solver's tolerance let it pass a limit by a hair.
            refused.append(found.holding)
    return best


@dataclass(frozen=True, eq=False)
class _Pricing(Problem):
    """The aim is the price of one `policy`, up to a `ceiling`, at which a holding with it still equals the `rival`."""

    policy: int = 0
    rival: float = -math.inf
    ceiling: float = math.inf

    def aim(self, holding: Floats) -> float:
        room = [-limit.excess(holding) for limit in self.limits if limit.unit == "dollars"]
        markup = min([(super().aim(holding) - self.rival) / (1 + self.risk_weight), *room])
        return min(float(self.market.price[self.policy]) + markup, self.ceiling)

    def score(self, holding: Floats) -> float:
        within = all(limit.allows(holding) for limit in self.limits if limit.unit != "dollars")
        return price if within and (price := self.aim(holding)) >= 0 else -math.inf

    def program(self) -> Program:
        program, count, asked = super().program(), len(self.market.held), self.market.price[self.policy] / UNIT
        program.fix(np.arange(count) == self.policy, np.ones(count))
        if self.rival > -math.inf:
            program.at_most(-self.rival / UNIT, *((x, -np.asarray(weights)) for x, weights in program.aim))
        program.low[program.markup], program.high[program.markup] = -asked, self.ceiling / UNIT - asked
        program.aim = [(program.markup, [[1.0]]), (program.variables(1, asked, asked), [[1.0]])]
        return program


def highest_price(
    problem: Problem, holding: Floats, policy: int, ceiling: float, *, gap: float, seconds: float
) -> Choice:
    """Its aim is the most that one policy could cost, up to `ceiling`, and still be in a best holding.

    `holding` is the best at the prices asked. The `ceiling` stands in for any least IRR.
    """
    market, others, deadline = problem.market, np.arange(len(holding)) != policy, time.monotonic() + seconds
    rival = Choice(holding, problem.aim(holding))
    if ceiling < 0:
        return Choice(bound=-math.inf)
    if holding[policy]:
        barred = Named("", 0, "count", market, ~others, np.full(len(others), "", object))
        without = replace(problem, limits=(*problem.limits, barred))
        rival = choose(without, gap=gap, seconds=seconds, known=[holding * others])
    elif problem.tail:
        problem.tail.forget()
    limits = (
        replace(x, irr=np.where(others, x.irr, np.inf)) if isinstance(x, LeastReturn) else x for x in problem.limits
    )
    pricing = _Pricing(market, tuple(limits), problem.tail, problem.risk_weight, policy, rival.aim, ceiling)
    with_it = np.maximum(holding, ~others)
    found = _whole(pricing, Choice().or_better(with_it, pricing.score(with_it)), gap, deadline)
    return replace(found, timed_out=found.timed_out or rival.timed_out)
