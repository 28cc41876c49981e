"""The summary of a valuation. Its cubes are laid out in `storage.runs.layout`."""

from collections.abc import Mapping
from typing import NotRequired, TypedDict

from storage.results.doubts import Doubt
from storage.results.experience import AssumedError
from storage.results.returns import ReturnsSummary


class TrendHistory(TypedDict):
    population: str
    first_year: int
    last_year: int


class TrendSummary(TypedDict):
    """With no trend it has only the first two keys."""

    name: str
    note: str
    history: NotRequired[TrendHistory]
    drift: NotRequired[float]
    parameters: NotRequired[dict[str, float]]
    on_bound: NotRequired[list[str]]
    parameter_samples: NotRequired[int]


class SharpenedMean(TypedDict):
    mean: float
    std_error: float
    paths: int


class Precision(TypedDict):
    asked: float
    of: str
    met: bool


class SimulationSummary(TypedDict):
    paths: int
    mean: float
    std: float
    std_error: float
    quantiles: dict[str, float]
    value_at_risk: dict[str, float]
    expected_shortfall: dict[str, float]
    seed: int
    estimate: SharpenedMean | None
    precision: Precision | None


class YearOfCash(TypedDict):
    year: int
    premiums: float
    benefits: float
    net: float


class Held(TypedDict):
    """The policies of the tape whose claims have not been paid, and that have not left the fund."""

    policies: int
    face: float


class ValueSummary(TypedDict):
    run: str
    as_of: str
    policies: int
    lives: int
    face: float
    held: NotRequired[Held]
    value: float
    value_share_of_face: float | None
    deterministic_value: float
    benefit_value: float
    premium_value: float
    discount_rate: float
    rates_from_tape: NotRequired[bool]
    simulation: SimulationSummary
    returns: NotRequired[ReturnsSummary]
    cash_flows: list[YearOfCash]
    trend: TrendSummary
    experience: NotRequired[AssumedError | None]
    doubts: NotRequired[list[Doubt]]
    warning_count: int
    warnings: list[str]


class ValueWithStages(ValueSummary):
    """With each later stage's summary by name: None for one that had nothing to work on."""

    stages: NotRequired[Mapping[str, object]]


class VerifySummary(TypedDict):
    run: str
    identical: bool
    chunks: int
    value: float
    repeated_value: float
    differences: list[str]
    changed_versions: dict[str, list[str | None]]
    avx512: list[bool | None]
