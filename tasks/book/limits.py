"""The limits in a book's settings, and which of them a night has broken."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.stress import deepest_shortfall, premium_reserve
from storage.runs import Run, StoredChunk
from storage.settings.book import BookSettings
from tasks.cluster import Cluster, call

_MOST_UNEXPLAINED = 1.0


@dataclass(frozen=True)
class Breach:
    """The `message` holds totals for the book only, since it is sent to Prefect."""

    name: str
    limit: float
    found: float
    message: str


def reserve_needed(run: Run, confidence: float, cluster: Cluster) -> float:
    nodes = [call(_shortfalls, chunk) for chunk in run.chunks("paths")]
    return premium_reserve(np.concatenate(cluster.compute("Finding the reserve", nodes)), confidence)


def broken_limits(movement: dict[str, Any], reserve: float | None, settings: BookSettings) -> list[Breach]:
    opening, closing, unexplained = (movement[key] for key in ("opening", "closing", "unexplained"))
    breaches, most, held = [], settings.max_value_move, settings.cash_reserve
    if most is not None and movement["opening_date"] and abs(closing - opening) > most * abs(opening):
        move = (closing - opening) / abs(opening) if opening else math.copysign(math.inf, closing)
        message = f"the value moved by {move:+.2%} since {movement['opening_date']}, beyond the limit of {most:.2%}"
        breaches.append(Breach("max_value_move", most, move, message))
    if held is not None and reserve is not None and reserve > held:
        needed = f"${reserve:,.0f} that pays the premiums on {100 * settings.reserve_confidence:g}% of paths"
        breaches.append(Breach("cash_reserve", held, reserve, f"the reserve of ${held:,.0f} is below the {needed}"))
    if not abs(unexplained) < _MOST_UNEXPLAINED:
        message = f"${abs(unexplained):,.2f} of the move is unexplained, as a run no longer gives the value it stored"
        breaches.append(Breach("unexplained", _MOST_UNEXPLAINED, unexplained, message))
    return breaches


def _shortfalls(chunk: StoredChunk) -> Floats:
    cents = chunk.read()
    return deepest_shortfall(cents["benefits"] - cents["premiums"]) / 100
