"""A run's `hedge` folder: its cubes and its summary."""

from collections.abc import Sequence
from typing import NotRequired, TypedDict

import numpy as np
from upath import UPath

from storage.io.cubes import Arrays, Coordinate, Variable, consolidate, create_group, split, write_chunk
from storage.results import SettingValues
from storage.results.layout import CUBES, path_coordinate

STAGE = "hedge"
_PATHS_A_CHUNK = 10_000

_BY_DISEASE = ("path", "disease", "year")
_GROUPS = {
    "research": {
        "successes": Variable(_BY_DISEASE, "int32", "projects", "successful projects by the end of the year"),
        "cut": Variable(_BY_DISEASE, "float64", "1", "share of the patients' mortality that is gone during the year"),
    },
    "values": {
        "present_value": Variable(("path",), "float64", "USD", "the pool's present value with research, unhedged"),
        "systematic_value": Variable(("path",), "float64", "USD", "the mean of present_value given the path's drivers"),
    },
    "hedges": {
        "payoff": Variable(("path", "hedge"), "float64", "USD", "present value of the hedge, net of its price"),
        "unit_payoff": Variable(("path", "instrument"), "float64", "1", "the same for a dollar of each instrument"),
    },
}


def write_hedge_cubes(
    folder: UPath, arrays: Arrays, *, diseases: Sequence[str], hedges: Sequence[str], instruments: Sequence[str]
) -> None:
    """`arrays` holds every group's variables. A group with no disease, or no hedge, is left out."""
    paths, _, years = arrays["successes"].shape
    coordinates = path_coordinate(paths) | {
        "year": Coordinate(np.arange(years) + 1, "year from the valuation date; the first is 1", "year"),
        "disease": Coordinate(np.array(diseases, object), "impairment under research"),
        "hedge": Coordinate(np.array(hedges, object), "hedge"),
        "instrument": Coordinate(np.array(instruments, object), "instrument"),
    }
    for group, variables in _GROUPS.items():
        if all(arrays[name].size for name in variables):
            used = {name: coordinates[name] for variable in variables.values() for name in variable.dimensions}
            create_group(folder / CUBES, group, variables, used, _PATHS_A_CHUNK)
            for rows in split(paths, _PATHS_A_CHUNK):
                write_chunk(
                    folder / CUBES, group, rows.start, {x: arrays[x][rows.start : rows.stop] for x in variables}
                )
    consolidate(folder / CUBES)


class RiskLeft(TypedDict):
    mean: float
    std: float
    systematic_std: float
    value_at_risk: float
    expected_shortfall: float
    certainty_equivalent: float
    effective_paths: float
    premium_reserve: float


class Unhedged(RiskLeft):
    systematic_share: float
    le_error_share: float
    research_share: float


class Position(TypedDict):
    instrument: str
    position: float
    outlay: float
    cost: float
    at_limit: bool


class HedgeRecord(RiskLeft):
    name: str
    variance_reduction: float
    variance_reduction_std_error: float
    systematic_variance_reduction: float
    hedgeable_variance_reduction: NotRequired[float]
    saving: float
    cash_equivalent: float
    outlay: float
    cost: float
    positions: list[Position]


class ResearchRecord(TypedDict):
    impairment: str
    aliases: list[str]
    projects: int
    success_probability: float
    years: list[int]
    cuts: list[float]
    population_share: float
    debt_successes: int
    debt_risk_premium: float
    equity_risk_premium: float
    debt_limit: float
    equity_limit: float
    lives: int
    mean_cut: float
    debt_ruin_probability: float
    equity_ruin_probability: float


class UnhedgedValue(TypedDict):
    mean: float
    std: float
    quantile: float


ResearchEffect = TypedDict(
    "ResearchEffect", {"without": UnhedgedValue, "with": UnhedgedValue, "change": float, "change_std_error": float}
)


class PathCounts(TypedDict):
    choosing: int
    reporting: int


class NotApplicable(TypedDict):
    name: str
    reason: str


class HedgeSummary(TypedDict):
    run: str
    as_of: str
    objective: str
    confidence: float
    face: float
    pool_aversion: float
    supported_aversion: NotRequired[float]
    has_le_risk: NotRequired[bool]
    discount_rate: NotRequired[float]
    rates_from_tape: NotRequired[bool]
    paths: PathCounts
    research: list[ResearchRecord]
    research_effect: ResearchEffect | None
    unhedged: Unhedged
    hedges: list[HedgeRecord]
    not_applicable: list[NotApplicable]
    notes: list[str]
    settings: SettingValues
