"""The summary of `lsmodel reproduce`."""

from typing import TypedDict


class FigureRecord(TypedDict):
    source: str
    name: str
    published: float
    computed: float
    tolerance: float
    kind: str
    within_tolerance: bool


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
    skipped: list[SkippedStudy]
    errata: list[ErratumRecord]
