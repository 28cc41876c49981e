"""Search for the largest senior note that meets a target."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.securitization.tally import Tally

_SIZES_A_PASS, _MOST_PASSES = 4, 9
_PRECISION = 0.001


@dataclass(frozen=True)
class SizedNote:
    """The largest `size` in dollars that meets the targets, and how it fares; 0 and None if no size does."""

    size: float = 0.0
    expected_loss: float | None = None
    expected_loss_std_error: float | None = None
    default_probability: float | None = None
    default_probability_std_error: float | None = None


def largest_note(
    try_sizes: Callable[[Floats], Tally],
    *,
    value: float,
    cash: float,
    target_loss: float | None,
    target_default: float | None,
) -> SizedNote:
    """Narrow a bracket to a thousandth of the size, trying several sizes in a pass.

    `try_sizes` tallies the loss and then the default of each size. `cash` is the pool's face and its reserve.
    """
    limits = np.array([np.inf if target is None else target for target in (target_loss, target_default)])
    # No note larger than this could meet the targets, short of a reserve that earns more than the pool.
    high = 2 * cash / (1 - (target_loss or 0)) if target_default is None else 2 * cash
    sizes = min(max(value, 0) or np.inf, high / 2) * np.linspace(0, 1.6, _SIZES_A_PASS + 1)[1:]
    found = SizedNote()
    for _ in range(_MOST_PASSES):
        sizes = np.maximum(np.floor(100 * sizes) / 100, 0.01)
        tally = try_sizes(sizes)
        met = int(np.logical_and.accumulate((tally.mean() <= limits[:, None]).all(axis=0)).sum())
        if met:
            (loss, default), (loss_error, default_error) = tally.mean()[:, met - 1], tally.std_error()[:, met - 1]
            found = SizedNote(float(sizes[met - 1]), loss, loss_error, default, default_error)
        high = sizes[met] if met < len(sizes) else high
        if high - found.size <= _PRECISION * found.size:
            break
        sizes = np.linspace(found.size, high, _SIZES_A_PASS + 2)[1:-1]
    return found
