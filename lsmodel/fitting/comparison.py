"""The models of `family` side by side, as Villegas, Kaishev and Millossovich (2018) compare them."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

from lsmodel.errors import InputError
from lsmodel.fitting.family import MODELS, PopulationFit, fit_population, likelihoods_of
from lsmodel.fitting.history import History


@dataclass(frozen=True)
class ModelScore:
    """How well a model fits: its log-likelihood, its number of free parameters, and the cells that it was fitted to."""

    log_likelihood: float
    parameters: int
    observations: int
    deviance: float = math.nan
    converged: bool = True

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return self.parameters * math.log(self.observations) - 2 * self.log_likelihood


def compare_models(history: History) -> dict[str, ModelScore]:
    """Fit each model to the logit of `q`, with each sex apart, and add the sexes' scores.

    Deaths are binomial; with no counts, the logits are normal. A model that the data cannot bear is left out.
    """
    scores = {"lc": score_model(history, "lc")}
    for name in list(MODELS)[1:]:
        with contextlib.suppress(InputError):
            scores[name] = score_model(history, name)
    return scores


def score_model(history: History, name: str, fits: Sequence[PopulationFit] = ()) -> ModelScore:
    """`fits` are the model's, by sex, if they are at hand."""
    sexes = likelihoods_of(history, counts=history.has_counts)
    fits = fits or [fit_population(name, sex, history) for sex in sexes]
    return ModelScore(
        log_likelihood=sum(sex.log_likelihood(fit.deviance) for sex, fit in zip(sexes, fits, strict=True)),
        parameters=sum(fit.parameters for fit in fits),
        observations=sum(int(sex.used.sum()) for sex in sexes),
        deviance=sum(fit.deviance for fit in fits),
        converged=all(fit.converged for fit in fits),
    )
