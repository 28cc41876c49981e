"""The limits on a trade, and on the pool that results. Each can judge a holding, and add its rows to a program."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints, Texts
from lsmodel.late_imports import sparse
from lsmodel.trading.program import UNIT, Market, Program
from lsmodel.trading.tail import Tail

Unit = Literal["dollars", "share", "rate", "count"]
_ROUNDING = {"dollars": 0.005, "share": 1e-9, "rate": 1e-9, "count": 1e-6}


@dataclass(frozen=True, eq=False)
class Limit:
    """The `setting` that states it, and its `level`: the most that is allowed or, with `least`, the least."""

    setting: str
    level: float
    unit: Unit
    market: Market
    least: bool = field(default=False, kw_only=True)

    @property
    def sign(self) -> int:
        return -1 if self.least else 1

    def found(self, holding: Floats) -> float:
        """The figure that is limited."""
        raise NotImplementedError

    def needs(self, holding: Floats) -> float:
        """The tightest level that allows the holding."""
        return self.found(holding)

    def excess(self, holding: Floats) -> float:
        return self.sign * (self.needs(holding) - self.level)

    def allows(self, holding: Floats) -> bool:
        return self.excess(holding) <= _ROUNDING[self.unit]

    def subject(self, holding: Floats) -> str:
        """The group or the policies that set the figure, if any do."""
        return ""

    def impose(self, program: Program) -> None:
        raise NotImplementedError

    def learn(self, holding: Floats) -> bool:
        """Where the rows only approximate the limit, make them exact for this holding. Say whether they changed."""
        return False


@dataclass(frozen=True, eq=False)
class Spending(Limit):
    """On the cash paid or, with `least`, the cash raised. `cash` is by policy."""

    cash: Floats

    def found(self, holding: Floats) -> float:
        return self.sign * float(self.cash @ (holding - self.market.start))

    def slope(self, holding: Floats) -> Floats:
        """By policy, the cash that a little more of it needs."""
        return self.cash

    def impose(self, program: Program) -> None:
        program.at_most(self.sign * self.level / UNIT, program.traded(self.cash[None] / UNIT), _markup(program))


@dataclass(frozen=True, eq=False)
class SpendingWithReserve(Spending):
    """On the cash paid, with any rise in the premium reserve.

    `reserve` gives a holding's rise in dollars, and its slope by policy. The program has the tangents found so far.
    """

    reserve: Callable[[Floats], tuple[float, Floats]]
    tangents: list[tuple[float, Floats]] = field(default_factory=list)

    def found(self, holding: Floats) -> float:
        return super().found(holding) + max(self.reserve(holding)[0], 0)

    def slope(self, holding: Floats) -> Floats:
        rise, slope = self.reserve(holding)
        return self.cash + slope * (rise > 0)

    def impose(self, program: Program) -> None:
        super().impose(program)
        for at_start, slope in self.tangents:
            rise = program.traded((self.cash + slope)[None] / UNIT)
            program.at_most((self.level - at_start) / UNIT, rise, _markup(program))

    def learn(self, holding: Floats) -> bool:
        rise, slope = self.reserve(holding)
        change = holding - self.market.start
        is_new = rise > max([0.0, *(x + float(known @ change) for x, known in self.tangents)]) + 1
        if is_new:
            self.tangents.append((rise - float(slope @ change), slope))
        return is_new


def _markup(program: Program) -> tuple[Ints, Floats]:
    return program.markup, np.ones((1, 1))


@dataclass(frozen=True, eq=False)
class Shares(Limit):
    """On the share of the `face` in each of some groups. `members` is a sparse array of ones, (group, policy).

    A group that the held pool has beyond the limit may keep the share that it has.
    """

    names: Texts
    members: Any
    face: Floats

    def shares(self, holding: Floats) -> Floats:
        """By group; NaN in an empty pool."""
        total = self.face @ holding
        return self.members @ (self.face * holding) / (total if total > 0 else np.nan)

    def found(self, holding: Floats) -> float:
        return self.sign * float(np.max(self.sign * self.shares(holding), initial=-np.inf))

    def needs(self, holding: Floats) -> float:
        shares = self.sign * self.shares(holding)
        return self.sign * float(shares[shares > self._held() + _ROUNDING["share"]].max(initial=-1))

    def subject(self, holding: Floats) -> str:
        shares = self.shares(holding)
        return "" if np.isnan(shares).all() else str(self.names[np.argmax(self.sign * shares)])

    def impose(self, program: Program) -> None:
        market, face = self.market, self.face / UNIT
        most, amounts = (
            np.maximum(self.sign * self.level, self._held()),
            self.sign * self.members.multiply(face).tocsr(),
        )
        can_bind = self.least | (
            amounts @ (market.held | market.tradable) > most * (face @ (market.held > market.tradable))
        )
        most, amounts = most[can_bind], amounts[np.flatnonzero(can_bind)]
        # A variable for the whole face keeps each group's row sparse.
        total = program.variables(1)
        both_ways = np.array([[1.0], [-1.0]])
        program.at_most(-both_ways @ [face @ market.start], program.traded(both_ways * face), (total, -both_ways))
        program.at_most(-(amounts @ market.start), program.traded(amounts), (total, -most[:, None]))

    def _held(self) -> Floats:
        return np.nan_to_num(self.sign * self.shares(self.market.start), nan=-1)


@dataclass(frozen=True, eq=False)
class FewestLives(Limit):
    """`members` is a sparse array of ones, (life, policy)."""

    members: Any

    def found(self, holding: Floats) -> float:
        return float(np.minimum(self.members @ holding, 1).sum())

    def impose(self, program: Program) -> None:
        counted = program.variables(self.members.shape[0], 0, 1)
        each = (counted, sparse.eye_array(len(counted)))
        program.at_most(self.members @ self.market.start, program.traded(-self.members), each)
        program.at_most(-self.level, (counted, -np.ones((1, len(counted)))))


@dataclass(frozen=True, eq=False)
class Named(Limit):
    """On how many of the `named` policies are traded."""

    named: Bools
    policy_id: Texts

    def found(self, holding: Floats) -> float:
        return float(self.named @ np.abs(holding - self.market.start))

    def subject(self, holding: Floats) -> str:
        return ", ".join(self.policy_id[self.named & ((holding == self.market.start) == self.least)])

    def impose(self, program: Program) -> None:
        direction = self.sign * self.named * (1 - 2 * self.market.start)
        program.at_most(self.sign * self.level, program.traded(direction[None]))


@dataclass(frozen=True, eq=False)
class Together(Limit):
    """The policies of the `rows` are all traded, or none is. The figure is 1 if they are parted."""

    rows: Ints

    def found(self, holding: Floats) -> float:
        return float(np.ptp((holding - self.market.start)[self.rows]))

    def impose(self, program: Program) -> None:
        steps = np.zeros((len(self.rows), len(self.market.held)))
        steps[np.arange(len(steps)), self.rows] += 1
        program.at_most(np.full(len(steps), self.level), program.traded(steps - np.roll(steps, 1, axis=0)))


@dataclass(frozen=True, eq=False)
class LeastReturn(Limit):
    """On the `irr` of each policy that is bought."""

    irr: Floats

    def found(self, holding: Floats) -> float:
        return float(self.irr[holding > self.market.start + _ROUNDING["count"]].min(initial=np.inf))

    def impose(self, program: Program) -> None:
        program.fix(self.irr < self.level - _ROUNDING["rate"], self.market.start)


@dataclass(frozen=True, eq=False)
class TailLoss(Limit):
    """On the mean loss on the worst paths."""

    tail: Tail

    def found(self, holding: Floats) -> float:
        return self.tail.loss(holding)

    def impose(self, program: Program) -> None:
        program.at_most(self.level / UNIT, self.tail.term(program))
