"""What a choice of policies aims at, and the limits that it must keep."""

import math
from dataclasses import dataclass

from lsmodel.arrays import Floats
from lsmodel.trading.limits import Limit, TailLoss
from lsmodel.trading.program import UNIT, Market, Program
from lsmodel.trading.tail import Tail


@dataclass(frozen=True, eq=False)
class Problem:
    """The aim is the gain, less `risk_weight` times the rise in the tail loss. To do nothing scores 0."""

    market: Market
    limits: tuple[Limit, ...]
    tail: Tail | None = None
    risk_weight: float = 0.0

    @property
    def has_tail(self) -> bool:
        return self.risk_weight > 0 or any(isinstance(limit, TailLoss) for limit in self.limits)

    def aim(self, holding: Floats) -> float:
        gain = float(self.market.gain @ (holding - self.market.start))
        if self.tail is None or not self.risk_weight:
            return gain
        return gain - self.risk_weight * (self.tail.loss(holding) - self.tail.loss(self.market.start))

    def score(self, holding: Floats) -> float:
        """The aim, or -inf beyond a limit."""
        return self.aim(holding) if all(limit.allows(holding) for limit in self.limits) else -math.inf

    def program(self) -> Program:
        program = Program(self.market)
        program.aim = [program.traded(self.market.gain[None] / UNIT), (program.markup, [[-1.0]])]
        for limit in self.limits:
            limit.impose(program)
        if self.tail and self.risk_weight:
            variables, weights = self.tail.term(program)
            # A fixed variable holds the constant, so that the solver's gap is a share of the aim itself.
            before = self.tail.loss(self.market.start) / UNIT
            program.aim += [(variables, -self.risk_weight * weights)]
            program.aim += [(program.variables(1, before, before), [[self.risk_weight]])]
        return program

    def learn(self, holding: Floats) -> bool:
        of_tail = self.tail is not None and self.has_tail and self.tail.learn(holding)
        return any([of_tail, *(limit.learn(holding) for limit in self.limits)])
