"""The summary of a mortality fit. Its files are laid out in `storage.fits`."""

from typing import Annotated, TypedDict

from storage.results import Printed, SettingValues


class FitData(TypedDict):
    population: str
    history: str | None
    sha256: dict[str, str]
    sexes: list[str]
    first_age: int
    last_age: int
    first_year: int
    last_year: int
    cells: int
    cells_left_out: int


BackTestRecord = Annotated[Printed, "lsmodel.fitting.backtest:BackTest"]


class ProcessRecord(TypedDict):
    parameters: dict[str, float]
    standard_errors: dict[str, float | None]
    bootstrap_intervals: dict[str, list[float]] | None
    on_bound: list[str]
    mean_step: float
    log_likelihood: float
    aic: float
    bic: float
    backtest: BackTestRecord | None


class ModelRecord(TypedDict):
    log_likelihood: float
    parameters: int
    observations: int
    deviance: float
    converged: bool
    aic: float
    bic: float
    backtest: BackTestRecord | None
    doubts: list[str]


class CohortProcessRecord(TypedDict):
    constant: float
    lags: list[float]
    volatility: float


class SexRecord(TypedDict):
    sex: str
    last_indices: list[float]
    drifts: list[float]
    cohort_process: CohortProcessRecord | None


class CohortRecord(TypedDict):
    sex: str
    age: int
    life_expectancy: float
    quantiles: dict[str, float]


class ProjectionRecord(TypedDict):
    trend: str
    cohort_year: int
    cohorts: list[CohortRecord]


class FitSummary(TypedDict):
    fit: str | None
    data: FitData
    model: str
    method: str
    deviance: float
    deviance_basis: str
    drift: float
    by_sex: list[SexRecord]
    trends: dict[str, ProcessRecord]
    best_trend: str
    models: dict[str, ModelRecord]
    best_model: str | None
    projection: ProjectionRecord
    settings: SettingValues
    notes: list[str]
