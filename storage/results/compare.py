"""The summary of a comparison of two runs. Each change is the second run's figure less the first's."""

from typing import Literal, NotRequired, TypedDict

from storage.io.files import Json

Movement = Literal["added", "removed", "kept"]


class RiskFigures(TypedDict):
    mean: float
    std: float
    tail_value: float
    expected_shortfall: float
    premium_reserve: float


class PoolFigures(RiskFigures):
    """Counts and face are of the policies that the fund still holds."""

    policies: int
    lives: int
    face: float
    value: float


class ComparedRun(PoolFigures):
    central_value: NotRequired[float | None]
    mean_value: NotRequired[float | None]
    """`paths` counts those that the comparison uses."""

    run: str
    as_of: str
    paths: int
    seed: int


class ChangedSetting(TypedDict):
    setting: str
    before: Json
    after: Json


class MovedPolicies(TypedDict):
    """`price` is what the tape asks or has paid for those added, and has got for those removed, if it prices all."""

    movement: Movement
    policies: int
    face_change: float
    value_change: float
    price: float | None


class MovedPolicy(TypedDict):
    policy_id: str
    movement: Movement
    before: float
    after: float
    value_change: float


class Concentrated(TypedDict):
    largest_share_of_face: float | None
    effective_count: float | None


class ConcentrationChange(TypedDict):
    before: Concentrated
    after: Concentrated
    change: Concentrated


class CompareSummary(TypedDict):
    """`std_errors` are those of `change`, and are paired if the runs have `shared_draws`."""

    before: ComparedRun
    after: ComparedRun
    change: PoolFigures
    std_errors: RiskFigures
    confidence: float
    shared_draws: bool
    shared_lives: int
    changed_settings: list[ChangedSetting]
    movements: list[MovedPolicies]
    largest_moves: list[MovedPolicy]
    concentration: dict[str, ConcentrationChange]
    warnings: list[str]
