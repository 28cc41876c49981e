"""The stage that finds the history to which every model is fitted: the run's own, unless the settings give another."""

from dataclasses import dataclass

import numpy as np

from lsmodel.errors import InputError
from lsmodel.fitting import History
from lsmodel.fitting.model import check_method
from storage.io.files import locate, read_input, read_json, sha256
from storage.mortality_data.histories import for_old_ages, read_history
from storage.results.fit import FitData, FitSummary
from storage.results.layout import SUMMARY
from storage.runs.run import Run
from storage.settings import Settings
from storage.settings.fit import FitSettings
from storage.settings.section import parse
from tasks.fit.stages import check_back_test
from tasks.fit.summary import describe_data
from tasks.fit.trials import method_of
from tasks.hedge import HedgeRequest, read_hedge_request

_BACK_TEST_YEARS = 10
_OF_THE_HISTORY = {"rates", "deaths", "exposures", "file_sex", "file_quantity", "sex", "ages", "years", "method"}
_GIVE_FILES = "give the history as fit.rates, or as fit.deaths and fit.exposures"


@dataclass(frozen=True, eq=False)
class ModelsRequest:
    hedge: HedgeRequest
    fit: FitSettings
    history: History
    data: FitData
    notes: list[str]


def read_models_request(run: Run, settings: Settings) -> ModelsRequest:
    if settings.mortality.trend == "none":
        raise InputError(
            f"{run.path} has no trend to compare with other models; value the pool again with a mortality.trend"
        )
    hedge, embedded = read_hedge_request(run, settings), str(settings.mortality.history)
    given = settings.fit.model_dump(mode="json", exclude_defaults=True)
    if settings.mortality.fit and not settings.fit.files:
        saved = _saved_fit(settings.mortality.fit, hedge)
        embedded = saved["data"].get("history") or "ssa-2007"
        given = {key: saved["settings"][key] for key in _OF_THE_HISTORY & saved["settings"].keys()} | given
    fit = for_old_ages(parse(FitSettings, given, source=None), embedded)
    history, notes = read_history(fit, embedded)
    held_out = fit.backtest_years or min(_BACK_TEST_YEARS, len(history.years) // 3)
    fit = fit.model_copy(update={"backtest_years": held_out})
    check_method(history, method_of(fit, history))
    check_back_test(history, held_out)
    return ModelsRequest(hedge, fit, history, describe_data(history, fit, embedded, history.rates >= 0), notes)


def _saved_fit(location: str, hedge: HedgeRequest) -> FitSummary:
    """The summary of the run's fit, which must still be the one that the run used, on the same files."""
    folder = locate(location)
    path = (folder.parent if folder.is_file() else folder) / SUMMARY
    if not path.exists():
        raise InputError(f"the run's trend is from {location}, which is gone or has no {SUMMARY}; {_GIVE_FILES}")
    saved: FitSummary = read_json(path)
    trend = hedge.assumptions.mortality.trend
    if trend and not np.isclose(saved["drift"], np.diff(trend.index).mean(), rtol=1e-9, atol=0):
        raise InputError(f"the fit in {location} has been replaced since the run was made; {_GIVE_FILES}")
    for file, checksum in saved["data"]["sha256"].items():
        if sha256(read_input(file)) != checksum:
            raise InputError(f"{file} has changed since the run's trend was fitted to it; {_GIVE_FILES}")
    return saved
