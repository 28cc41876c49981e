"""A book from one valuation to the next: what it remembers, why its value moved, and who died against expectation."""

from lsmodel.book.actual_to_expected import Experience, Ratio, ratios, tally
from lsmodel.book.exposure import WatchedLives, exposure_of
from lsmodel.book.memory import Memory, recall
from lsmodel.book.pair import Pair, pair_up
from lsmodel.book.roll_forward import STEPS, Movements, roll_forward

Exposure = WatchedLives
"""The name that release 0.1 gave it."""

__all__ = [
    "STEPS",
    "Experience",
    "Exposure",
    "Memory",
    "Movements",
    "Pair",
    "Ratio",
    "WatchedLives",
    "exposure_of",
    "pair_up",
    "ratios",
    "recall",
    "roll_forward",
    "tally",
]
