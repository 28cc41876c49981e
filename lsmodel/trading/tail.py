"""The mean loss on the worst paths, as rows of a linear program (Rockafellar and Uryasev, 2000).

A row for every path would make the program large and dense. Paths are averaged in groups instead, which can only
understate the loss, and a group is split when a holding puts part of it in the tail.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.late_imports import sparse
from lsmodel.simulation.risk import tail_weights
from lsmodel.trading.program import UNIT, Market, Program, Term


def tail_loss(gains: Floats, confidence: float) -> float:
    """The mean loss on the worst `1 - confidence` of paths. It is negative if even those gain."""
    return -float(gains @ tail_weights(gains, confidence))


@dataclass(eq=False)
class Tail:
    """Dollars gained: by the `held` pool over its value, (path,), and by each `tradable` policy over its price,
    (path, policy).
    """

    market: Market
    held: Floats
    tradable: Floats
    confidence: float
    group: Ints = field(init=False)

    def __post_init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Put all the paths in one group."""
        self.group = np.zeros(len(self.held), np.int64)

    def gains(self, holding: Floats) -> Floats:
        return self.held + self.tradable @ (holding - self.market.start)[self.market.rows]

    def loss(self, holding: Floats) -> float:
        return tail_loss(self.gains(holding), self.confidence)

    def margins(self, holding: Floats) -> Floats:
        """By policy, about how much greater the loss is with all of it than with none, beside the rest of a holding."""
        gains, rows, margins = self.gains(holding), self.market.rows, np.zeros(len(holding))
        size = math.ceil(len(gains) * (1 - self.confidence))
        without = np.ascontiguousarray((gains[:, None] - self.tradable * holding[rows]).T)
        none, whole = (np.partition(x, size - 1)[:, :size].mean(axis=1) for x in (without, without + self.tradable.T))
        margins[rows] = none - whole
        return margins

    def learn(self, holding: Floats) -> bool:
        """Make the program's loss exact for this holding, and say whether that changed it."""
        weights, before = tail_weights(self.gains(holding), self.confidence), self.group.max()
        self.group = np.unique(3 * self.group + (weights > 0) + (weights == weights.max()), return_inverse=True)[1]
        return bool(self.group.max() > before)

    def term(self, program: Program) -> Term:
        """A row of coefficients whose least sum is the loss. The aim and a limit share it."""
        program.tail = program.tail or self._impose(program)
        return program.tail

    def _impose(self, program: Program) -> Term:
        size, paths = np.bincount(self.group), len(self.group)
        mean = sparse.csr_array((1 / size[self.group] / UNIT, (self.group, np.arange(paths))))
        edge, beyond = program.variables(1, -np.inf), program.variables(len(size))
        below = (program.changes, -(mean @ self.tradable)), (edge, -np.ones((len(size), 1)))
        program.at_most(mean @ self.held, *below, (beyond, -sparse.eye_array(len(size))))
        weights = np.append([1, 1], size / (paths * (1 - self.confidence)))
        return np.concatenate([program.markup, edge, beyond]), weights[None]
