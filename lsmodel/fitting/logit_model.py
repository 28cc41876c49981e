"""A history under CBD, APC, Renshaw-Haberman, M7 or Plat: each sex is fitted apart, and they are projected together."""

import contextlib
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.errors import InputError
from lsmodel.fitting.cohorts import CohortProcess, fit_cohort_process
from lsmodel.fitting.family import MODELS, PopulationFit, fit_population, likelihoods_of
from lsmodel.fitting.history import History
from lsmodel.fitting.model import FittedHistory, JumpOff, Method, check_method, check_steps, fit_history
from lsmodel.mortality import ProcessFit, RandomWalk
from lsmodel.mortality.logit_trend import LogitTrend, force_at, force_slope, logit_of
from lsmodel.mortality.old_ages import extend_level, extend_loading

_FEWEST_COHORTS, _FORECAST_COHORTS = 8, 350


@dataclass(frozen=True, eq=False)
class LogitModel:
    """By sex, its fit and the process of its cohort effects.

    cohorts: the years of birth, from the history's oldest to the last that was fitted.
    effects: (sex, cohort), of those and then the forecast. One that was not fitted has its neighbours' effect.
    logits: (sex, age, year).
    """

    name: str
    sexes: tuple[PopulationFit, ...]
    processes: tuple[CohortProcess, ...]
    cohorts: Ints
    effects: Floats
    logits: Floats

    @property
    def index(self) -> Floats:
        """The leading index: the mean over the sexes of the first index."""
        return np.mean([sex.indices[0] for sex in self.sexes], axis=0)

    @property
    def drift(self) -> float:
        return float(np.diff(self.index).mean())

    def terms(self) -> dict[str, tuple[str, Floats]]:
        """By name, each term's axis ("age", "year" or "cohort") and its values, (sex, that axis)."""
        structure = MODELS[self.name]
        terms = {"level": ("age", np.array([sex.level for sex in self.sexes]))} if structure.has_level else {}
        for at in range(structure.indices):
            terms[f"loading_{at + 1}"] = "age", np.array([sex.loadings[at] for sex in self.sexes])
            terms[f"index_{at + 1}"] = "year", np.array([sex.indices[at] for sex in self.sexes])
        if structure.cohort_constraints:
            terms["cohort_effect"] = "cohort", self.effects[:, : len(self.cohorts)]
        return terms

    def predictor(self) -> Floats:
        """The log death rates."""
        return np.log(force_at(self.logits))


@dataclass(frozen=True, eq=False)
class FittedLogits(FittedHistory):
    """With the method "poisson" the deaths are binomial, and with "svd" the logits are fitted by least squares."""

    model: LogitModel  # type: ignore[assignment]

    @property
    def model_name(self) -> str:
        return self.model.name

    @property
    def deviance_basis(self) -> str:
        return "binomial" if self.method == "poisson" else "logits"

    def residuals(self) -> Floats:
        sexes = likelihoods_of(self.history, counts=self.method == "poisson")
        return np.array([sex.residuals(logits) for sex, logits in zip(sexes, self.model.logits, strict=True)])

    def errors(self) -> Floats:
        return np.where(np.isnan(self.residuals()), np.nan, super().errors())

    def noise_share(self) -> float:
        """That of Lee-Carter's index, which moves much as the leading one does."""
        with contextlib.suppress(InputError):
            return fit_history(self.history, self.method).noise_share()
        return np.nan

    def trend(
        self, name: str, fit: ProcessFit, samples: tuple[RandomWalk, ...] = (), jump_off: JumpOff = "fitted"
    ) -> LogitTrend:
        """Each index's steps are regressed on the leading one's, and what is left of them becomes the walks."""
        history, model, ages = self.history, self.model, self.history.middle_ages
        steps, lead = np.diff(np.vstack([sex.indices for sex in model.sexes])), self.steps - model.drift
        follows = steps @ lead / (lead @ lead)
        left = steps - steps.mean(axis=1, keepdims=True) - np.outer(follows, lead)
        walks = _root(left @ left.T / len(lead), len(steps) - 1)
        moves = np.column_stack([steps.mean(axis=1) - follows * model.drift, follows, walks])
        by_sex = [
            own.T @ np.array([extend_loading(ages, loading) for loading in sex.loadings])
            for sex, own in zip(model.sexes, np.split(moves, len(model.sexes)), strict=True)
        ]
        both = [0, -1]
        drift, *responses = np.stack(by_sex, axis=1)[:, both]
        last_rates = self.log_rates()[:, :, -1] + self.jump_off_shift(jump_off).reshape(len(by_sex), -1)
        log_force = np.array([extend_level(ages, sex) for sex in last_rates])[both]
        start = logit_of(np.exp(log_force))
        loading = responses[0] * force_slope(start)
        known = model.effects[:, : len(model.cohorts)]
        shocks = np.array([x.shocks(effects) for x, effects in zip(model.processes, known, strict=True)])[both]
        together = np.clip(shocks[0] @ shocks[1] / (np.linalg.norm(shocks, axis=1).prod() or 1), -1, 1)
        volatility = np.array([[x.volatility] for x in model.processes])[both]
        return LogitTrend(
            *(name, history.ages, history.years, log_force - loading * model.index[-1], loading, model.index, fit),
            samples=samples,
            population=history.population,
            model=model.name,
            converged=all(sex.converged for sex in model.sexes),
            start=start,
            drift=drift,
            responses=np.array(responses),
            first_cohort=int(model.cohorts[0]),
            last_cohort=int(model.cohorts[-1]),
            cohort_effects=model.effects[both],
            cohort_weight=extend_loading(ages, np.ones(len(ages))),
            cohort_lags=np.array([x.lags for x in model.processes])[both],
            cohort_root=volatility * np.array([[1, 0], [together, np.sqrt(1 - together**2)]]),
        )


def fit_model(history: History, method: Method, name: str, near: FittedHistory | None = None) -> FittedHistory:
    """Fit "lc", "cbd", "apc", "rh", "m7" or "plat": to the deaths with "poisson", or to the rates with "svd".

    Lee-Carter is that of `fit_history`. The others model the logit of `q`; "rh" may start `near` an earlier fit.
    """
    if name == "lc":
        return fit_history(history, method)
    check_method(history, method)
    grids = likelihoods_of(history, counts=method == "poisson")
    starts = near.model.sexes if isinstance(near, FittedLogits) else [None] * len(grids)
    sexes = tuple(fit_population(name, grid, history, start) for grid, start in zip(grids, starts, strict=True))
    born = history.years - history.ages[:, None]
    if not MODELS[name].cohort_constraints:
        last, processes = int(born.max()), (CohortProcess(0.0, (0.0, 0.0), 0.0),) * len(sexes)
        effects = np.zeros((len(sexes), np.ptp(born) + 1))
    elif min(len(sex.cohorts) for sex in sexes) < _FEWEST_COHORTS:
        raise InputError(f"a forecast of cohort effects needs {_FEWEST_COHORTS} fitted cohorts; fit more ages or years")
    else:
        last = int(min(sex.cohorts[-1] for sex in sexes))
        known = [np.interp(np.arange(born.min(), last + 1), sex.cohorts, sex.effects) for sex in sexes]
        processes = tuple(
            fit_cohort_process(own[sex.cohorts[0] - born.min() :], drifts=MODELS[name].cohorts_drift)
            for sex, own in zip(sexes, known, strict=True)
        )
        effects = np.array([x.extended(own, _FORECAST_COHORTS) for x, own in zip(processes, known, strict=True)])
    logits = np.array([sex.by_period() for sex in sexes]) + effects[:, born - born.min()]
    model = LogitModel(name, sexes, processes, np.arange(born.min(), last + 1), effects, logits)
    check_steps(model.index)
    return FittedLogits(history, method, model)


def _root(covariance: Floats, rank: int) -> Floats:
    """Shape (index, rank): the main directions of a covariance, the greatest first, each times its deviation."""
    scale = np.sqrt(covariance.diagonal()) + 1e-300
    variances, directions = np.linalg.eigh(covariance / scale / scale[:, None])
    root = (directions * np.sqrt(np.maximum(variances, 0)))[:, ::-1][:, :rank]
    return scale[:, None] * root * np.where(root[0] < 0, -1, 1)
