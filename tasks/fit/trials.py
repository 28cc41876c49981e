"""Each model's trial on one history: its score, its trend, the doubts about it, and its back-test."""

from dataclasses import dataclass

from lsmodel.draws import Draws
from lsmodel.errors import InputError
from lsmodel.fitting import BackTest, History, ModelScore, back_test, fit_model
from lsmodel.fitting.comparison import score_model
from lsmodel.fitting.family import MODELS
from lsmodel.fitting.logit_model import FittedLogits
from lsmodel.fitting.model import Method
from lsmodel.mortality import Trend, fit_process
from lsmodel.mortality.plausibility import model_doubts
from lsmodel.mortality.trend import MODEL_TITLES
from storage.io.files import plain
from storage.results import record
from storage.results.fit import ModelRecord
from storage.settings.fit import FitSettings
from tasks.cluster import Cluster, call, shared
from tasks.fit.trend import on_one_thread


@dataclass(frozen=True, eq=False)
class Trial:
    score: ModelScore
    trend: Trend
    test: BackTest | None

    def described(self) -> ModelRecord:
        score, test = self.score, plain(self.test)
        return record(
            ModelRecord, score, aic=score.aic, bic=score.bic, backtest=test, doubts=[*model_doubts(self.trend)]
        )


def method_of(settings: FitSettings, history: History) -> Method:
    return settings.method or ("poisson" if history.has_counts else "svd")


def try_models(
    history: History, settings: FitSettings, process: str, cluster: Cluster
) -> tuple[dict[str, Trial], list[str]]:
    """The trials, with `process` on each leading index; and a note on each model that the data cannot support."""
    data, names = shared(history), [x for x in MODELS if history.single_ages or not MODELS[x].cohort_constraints]
    found = cluster.compute("Comparing models", [call(_trial, data, settings, name, process) for name in names])
    trials = {name: trial for name, trial in zip(names, found, strict=True) if isinstance(trial, Trial)}
    return trials, [trial for trial in found if isinstance(trial, str)]


def _trial(history: History, settings: FitSettings, name: str, process: str) -> Trial | str:
    method, held_out, test = method_of(settings, history), settings.backtest_years, None
    try:
        with on_one_thread():
            fitted = fit_model(history, method, name)
            is_scored = isinstance(fitted, FittedLogits) and (method == "poisson") == history.has_counts
            score = score_model(history, name, fitted.model.sexes if is_scored else ())  # type: ignore[attr-defined]
            if held_out:
                earlier, later = history.take(years=slice(-held_out)), history.take(years=slice(-held_out, None))
                draws = Draws(settings.seed, range(settings.paths))
                test = back_test(fit_model(earlier, method, name), later, process, draws, settings.jump_off)
            return Trial(score, fitted.trend(process, fit_process(process, fitted.steps)), test)
    except InputError as error:
        return f"{MODEL_TITLES[name]} was not compared: {error}."
