"""The summary of `lsmodel models`: a run's value and hedges under each model of mortality."""

from typing import TypedDict

from storage.results import SettingValues
from storage.results.fit import FitData, ModelRecord

STAGE, OWN = "models", "run"


class ValueUnderModel(TypedDict):
    """`change` is from the run's own value. `mean`, `std` and `quantiles` are the paths'. The run has no `fit`."""

    value: float
    change: float
    mean: float
    std: float
    quantiles: dict[str, float]
    fit: ModelRecord | None


class HedgeUnderModels(TypedDict):
    """Each is keyed by the model that the positions were chosen under, and then by the model that they meet.

    benefit: by the objective, the share of hedgeable variance removed; or dollars of certainty equivalent or tail mean.
    survives: that, over the benefit of positions chosen under the model that they meet. None if there is none to lose.
    """

    name: str
    benefit: dict[str, dict[str, float]]
    survives: dict[str, dict[str, float | None]]


class ModelsSummary(TypedDict):
    run: str
    as_of: str
    data: FitData
    process: str
    objective: str
    models: dict[str, ValueUnderModel]
    best_fit: str
    best_forecast: str
    hedges: list[HedgeUnderModels]
    notes: list[str]
    settings: SettingValues
