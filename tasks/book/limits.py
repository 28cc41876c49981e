"""The limits in a book's settings, and which of them a night has broken."""

import math

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.stress import deepest_shortfall, premium_reserve
from storage.results.book import Breach, RollForward
from storage.runs.run import Run, StoredChunk
from storage.settings.book import BookSettings
from tasks.cluster import Cluster, call

_MOST_UNEXPLAINED = 1.0


def reserve_needed(run: Run, confidence: float, cluster: Cluster) -> float:
    nodes = [call(_shortfalls, chunk) for chunk in run.chunks("paths")]
    return premium_reserve(np.concatenate(cluster.compute("Finding the reserve", nodes)), confidence)


def broken_limits(movement: RollForward, reserve: float | None, settings: BookSettings) -> list[Breach]:
    opening, closing, unexplained = movement["opening"], movement["closing"], movement["unexplained"]
    breaches, most, held = [], settings.max_value_move, settings.cash_reserve
    if most is not None and movement["opening_date"] and abs(closing - opening) > most * abs(opening):
        move = (closing - opening) / abs(opening) if opening else math.copysign(math.inf, closing)
        message = f"the value moved by {move:+.2%} since {movement['opening_date']}, beyond the limit of {most:.2%}"
        breaches.append(Breach(name="max_value_move", limit=most, found=move, message=message))
    if held is not None and reserve is not None and reserve > held:
        needed = f"${reserve:,.0f} that pays the premiums on {100 * settings.reserve_confidence:g}% of paths"
        message = f"the reserve of ${held:,.0f} is below the {needed}"
        breaches.append(Breach(name="cash_reserve", limit=held, found=reserve, message=message))
    if not abs(unexplained) < _MOST_UNEXPLAINED:
        message = f"${abs(unexplained):,.2f} of the move is unexplained, as a run no longer gives the value it stored"
        breaches.append(Breach(name="unexplained", limit=_MOST_UNEXPLAINED, found=unexplained, message=message))
    return breaches


def _shortfalls(chunk: StoredChunk) -> Floats:
    cents = chunk.read()
    return deepest_shortfall(cents["benefits"] - cents["premiums"]) / 100
