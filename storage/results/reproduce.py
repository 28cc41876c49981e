"""The summary of `lsmodel reproduce`."""

from typing import Literal, TypedDict

Origin = Literal["published", "derived", "property"]


class FigureRecord(TypedDict):
    """One that is `weak` would also be within its tolerance at the value `without_effect`."""

    source: str
    name: str
    origin: Origin
    published: float
    computed: float
    tolerance: float
    kind: str
    within_tolerance: bool
    without_effect: float | None
    weak: bool


class OriginCount(TypedDict):
    figures: int
    outside_tolerance: int
    weak: int


class _Gap(TypedDict):
    """`difference` is the computed figure less the published."""

    source: str
    name: str
    published: float
    computed: float
    difference: float


class DifferenceRecord(_Gap):
    cause: str


class ComparisonRecord(_Gap):
    assumed: str


class SkippedStudy(TypedDict):
    source: str
    name: str
    needs: list[str]


class ErratumRecord(TypedDict):
    source: str
    description: str


class ReproduceSummary(TypedDict):
    figures: list[FigureRecord]
    outside_tolerance: int
    by_origin: dict[Origin, OriginCount]
    known_differences: list[DifferenceRecord]
    comparisons: list[ComparisonRecord]
    skipped: list[SkippedStudy]
    errata: list[ErratumRecord]
