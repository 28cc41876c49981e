"""The cash that a hedged pool needs. A hedge pays only as a year starts, so each year's lowest point is enough."""

from collections.abc import Sequence

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.hedging.instruments import Quote
from lsmodel.hedging.outcomes import Outcomes
from lsmodel.stress import deepest_shortfall


def yearly_troughs(net: Floats, years: int) -> Floats:
    """The lowest that cash to date falls in each year, (path, year), from dollars by (path, month)."""
    to_date = np.pad(net, ((0, 0), (0, 12 * years - net.shape[1]))).cumsum(axis=1)
    return to_date.reshape(len(net), years, 12).min(axis=2)


def hedged_shortfalls(outcomes: Outcomes, troughs: Floats, quotes: Sequence[Quote], positions: Floats) -> Floats:
    """The deepest shortfall in dollars, (hedge, path), for `positions` by (hedge, quote)."""
    net = np.repeat(np.diff(troughs, prepend=0)[None], len(positions), axis=0)
    for quote, held in zip(quotes, positions.T, strict=True):
        net[..., : len(quote.fixed)] += held[:, None, None] * quote.cash_flows(outcomes)
    return deepest_shortfall(net)
