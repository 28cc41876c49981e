"""The summary of a study of deaths, and what a valuation says of the error that it assumes."""

from typing import NotRequired, TypedDict

from storage.results import SettingValues
from storage.results.book import RatioRecord


class Factor(TypedDict):
    """The true force of mortality over the quoted one: its mean, and the ends of its 90% range."""

    factor: float
    low: float
    high: float


class UnderwriterFactor(Factor):
    name: str
    deaths: float
    expected: float


class DurationFactor(Factor):
    """In the year that starts so many `years` after a report."""

    years: int
    deaths: float
    expected: float


class Learnt(TypedDict):
    """What was learnt from the deaths up to `until`. `credibility` is the weight of the data against the prior."""

    model: NotRequired[str]
    until: str
    deaths: float
    expected: float
    pool: Factor
    credibility: float
    note: str
    underwriters: list[UnderwriterFactor]
    durations: list[DurationFactor]


class AssumedError(Learnt):
    """What a valuation assumed. Its `source` is "tape", or the folder of a saved study."""

    source: str


class TapeDeaths(TypedDict):
    """A tape's deaths up to `until`, and those that its quoted LEs expected. `low` and `high` bound their ratio."""

    until: str
    deaths: float
    expected: float
    low: float
    high: float
    confidence: float
    contradicts_les: bool


class Ratios(TypedDict):
    """On the quoted LEs, and then on the learnt basis."""

    count: RatioRecord
    face: RatioRecord
    learnt_count: RatioRecord
    learnt_face: RatioRecord


class GroupOfDeaths(Ratios):
    group: str
    label: str


class DeathsByGroup(Ratios):
    confidence: float
    groups: list[GroupOfDeaths]


class DeathsToDate(TypedDict):
    """Deaths up to a `date`, those that the quoted LEs expected with their 90% range, and those on the learnt basis."""

    date: str
    actual: float
    expected: float
    low: float
    high: float
    learnt: float


class ForecastRecord(TypedDict):
    """Shares of the lives watched on `date` who died in the next years. An error is a share of `actual`."""

    date: str
    lives: int
    actual: float
    quoted: float
    one_multiplier: float
    learnt: float
    low: float
    high: float
    quoted_error: float
    one_multiplier_error: float
    learnt_error: float
    within_range: bool


class BackTestSummary(TypedDict):
    """The mean errors are of the errors' sizes, and are None where there is no forecast."""

    years: int
    forecasts: list[ForecastRecord]
    quoted_mean_error: float | None
    one_multiplier_mean_error: float | None
    learnt_mean_error: float | None
    within_range: int


class ExperienceSummary(Learnt):
    study: str | None
    as_of: str
    policies: int
    lives: int
    actual_to_expected: DeathsByGroup
    cumulative: list[DeathsToDate]
    backtest: BackTestSummary
    settings: SettingValues
    warning_count: int
    warnings: list[str]


class RangeOfValue(TypedDict):
    """Dollars. The `quantiles` are keyed as a run's are."""

    mean: float
    std: float
    quantiles: dict[str, float]
    premium_reserve: float
    chance_of_missing_hurdle: float


class LeRisk(RangeOfValue):
    """With an error in the LEs on each path, from the "prior" or as "learnt"; and on the same draws `without` one.

    `mean_value` is the mean of `central_value` over that error, without sampling.
    """

    basis: str
    central_value: NotRequired[float]
    mean_value: NotRequired[float]
    without: RangeOfValue
