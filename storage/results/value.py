"""The summary of a valuation. Its cubes are laid out in `storage.results.layout`."""

from collections.abc import Mapping
from typing import Annotated, Literal, NotRequired, TypedDict

from storage.results import Printed
from storage.results.curve import CurveSummary
from storage.results.experience import AssumedError, TapeDeaths

REPORTS = "reports.csv"

DoubtKind = Literal["old", "outlived", "extreme_multiplier", "past_greatest_age"]


class Doubt(TypedDict):
    """The policies that rest on one kind of doubtful report, with their whole face and value in dollars."""

    kind: DoubtKind
    policies: int
    face: float
    value: float


class LeftOut(TypedDict):
    reason: str
    policies: int
    value: float


class PremiumSource(TypedDict):
    source: str
    policies: int
    premiums: float


class SimulatedReturns(TypedDict):
    """The IRR since purchase, over the paths."""

    quantiles: dict[str, float]
    chance_of_loss: float
    chance_under_discount_rate: float


class Gain(TypedDict):
    """`worth` is the value of the policies that are held, or the proceeds of those that have ended."""

    policies: int
    purchase_price: float
    premiums: float
    cost: float
    worth: float
    gain: float


class AskingPrices(TypedDict):
    policies: int
    price: float
    value: float
    forward_irr: float | None


class StopPaying(TypedDict):
    policies: int
    gain: float


class ReturnsSummary(TypedDict):
    """`policies` counts those in `irr_since_purchase`, and `reason` says why it is None.

    `cost`, the two gains and `gains` are of all the policies whose cost is known. `gains` is keyed by "held",
    "maturity", "sale" and "lapse".
    """

    irr_since_purchase: float | None
    reason: str | None
    policies: int
    left_out: list[LeftOut]
    premium_sources: list[PremiumSource]
    simulation: SimulatedReturns | None
    cost: float | None
    unrealised_gain: float | None
    realised_gain: float | None
    gains: dict[str, Gain]
    forward_irr_at_value: float | None
    asking: AskingPrices | None
    stop_paying: StopPaying


class TrendHistory(TypedDict):
    population: str
    first_year: int
    last_year: int


class TrendSummary(TypedDict):
    """With no trend it has only the first two keys."""

    name: str
    note: str
    model: NotRequired[str]
    history: NotRequired[TrendHistory]
    drift: NotRequired[float]
    parameters: NotRequired[dict[str, float]]
    on_bound: NotRequired[list[str]]
    parameter_samples: NotRequired[int]


SharpenedMean = Annotated[Printed, "lsmodel.simulation.estimate:Estimate"]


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
    measure: NotRequired[str]
    central_value: NotRequired[float]
    mean_value: NotRequired[float]
    value_share_of_face: float | None
    deterministic_value: float
    benefit_value: float
    premium_value: float
    discount_rate: float
    rates_from_tape: NotRequired[bool]
    yield_curve: NotRequired[CurveSummary | None]
    simulation: SimulationSummary
    returns: NotRequired[ReturnsSummary]
    cash_flows: list[YearOfCash]
    trend: TrendSummary
    experience: NotRequired[AssumedError | None]
    history: NotRequired[TapeDeaths | None]
    doubts: NotRequired[list[Doubt]]
    warning_count: int
    warnings: list[str]


class ValueWithStages(ValueSummary):
    """With each later stage's summary by name: None for one that had nothing to work on."""

    stages: NotRequired[Mapping[str, object]]


class VerifySummary(TypedDict):
    run: str
    verdict: str
    identical: bool
    chunks: int
    value: float
    repeated_value: float
    differences: list[str]
    rounded: list[str]
    differing_paths: int
    changed_versions: dict[str, list[str | None]]
    avx512: list[bool | None]
