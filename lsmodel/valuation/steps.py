"""Amounts by policy and month, kept as the months at which they change."""

from dataclasses import dataclass

import numpy as np

from lsmodel._jit.compiled import inlined
from lsmodel.arrays import Columns, Floats, Ints


@dataclass(frozen=True, eq=False)
class Steps(Columns):
    """Monthly amounts in dollars, as the months at which they change. Each policy's first step is at month 0."""

    policy: Ints
    month: Ints
    amount: Floats

    @classmethod
    def empty(cls) -> "Steps":
        return cls(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))

    @classmethod
    def of(cls, by_month: Floats) -> "Steps":
        """From dollars by (policy, month)."""
        changes = np.ones(by_month.shape, bool)
        changes[:, 1:] = by_month[:, 1:] != by_month[:, :-1]
        policy, month = np.divmod(np.flatnonzero(changes), by_month.shape[1])
        return cls(policy, month, by_month[changes])


@inlined
def add_steps(policy: int, by_month: Floats, extra: float, steps: tuple[Ints, Ints, Floats], count: int) -> int:
    """Write one policy's changes after the first `count` of `steps`, with `extra` on each, and give the new count."""
    policies, months, amounts = steps
    for month in range(len(by_month)):
        if month == 0 or by_month[month] != by_month[month - 1]:
            policies[count], months[count], amounts[count] = policy, month, by_month[month] + extra
            count += 1
    return count
