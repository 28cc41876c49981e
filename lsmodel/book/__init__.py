"""A book from one valuation to the next: what it remembers, why its value moved, and who died against expectation."""

from lsmodel.book.experience import Experience, Exposure, Ratio, exposure_of, ratios, tally
from lsmodel.book.memory import Memory, recall
from lsmodel.book.roll_forward import STEPS, Movements, Pair, pair_up, roll_forward

__all__ = [
    "STEPS",
    "Experience",
    "Exposure",
    "Memory",
    "Movements",
    "Pair",
    "Ratio",
    "exposure_of",
    "pair_up",
    "ratios",
    "recall",
    "roll_forward",
    "tally",
]
