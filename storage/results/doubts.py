"""The parts of a pool's value that rest on doubtful LE reports."""

from typing import Literal, TypedDict

REPORTS = "reports.csv"

DoubtKind = Literal["old", "outlived", "extreme_multiplier", "past_greatest_age"]


class Doubt(TypedDict):
    """The policies that rest on one kind of doubtful report, with their whole face and value in dollars."""

    kind: DoubtKind
    policies: int
    face: float
    value: float
