"""How observed cells scatter about a model's predictor, and Newton's method on the deviance. Each link is canonical."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.errors import InputError
from lsmodel.late_imports import special

_MOST_STEPS, _MOST_HALVINGS = 200, 40
_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Likelihood(ABC):
    """What was `observed` in each cell, and the cell's `size`. Both are zero in a cell that is left out."""

    observed: Floats
    size: Floats

    @classmethod
    def of(cls, observed: Floats, size: Floats) -> Self:
        """Leave out each cell that lacks a value or has no size."""
        used = np.isfinite(observed) & np.isfinite(size) & (size > 0)
        return cls(np.where(used, observed, 0.0), np.where(used, size, 0.0))

    @property
    def used(self) -> Bools:
        return self.size > 0

    @abstractmethod
    def crude(self) -> tuple[Floats, Floats]:
        """Each cell's own estimate of the predictor, and its weight: a place to start from."""

    @abstractmethod
    def moments(self, predictor: Floats) -> tuple[Floats, Floats, float]:
        """Each cell's mean and variance, and the deviance."""

    @abstractmethod
    def residuals(self, predictor: Floats) -> Floats:
        """Deviance residuals; NaN in a cell that is left out."""


class LeastSquares(Likelihood):
    """Log death rates or logits, equally weighted."""

    def crude(self) -> tuple[Floats, Floats]:
        return self.observed, self.size

    def moments(self, predictor: Floats) -> tuple[Floats, Floats, float]:
        mean = self.size * predictor
        return mean, self.size, float(((self.observed - mean) ** 2).sum())

    def residuals(self, predictor: Floats) -> Floats:
        return np.where(self.used, self.observed - predictor, np.nan)

    def log_likelihood(self, deviance: float) -> float:
        """Of normal errors, with the variance that they show."""
        cells = self.used.sum()
        return float(-cells / 2 * (np.log(2 * np.pi * max(deviance, 1e-300) / cells) + 1))


class Poisson(Likelihood):
    """Deaths out of central exposures; the predictor is the log of the death rate."""

    def crude(self) -> tuple[Floats, Floats]:
        return np.log((self.observed + 0.5) / (self.size + 0.5)), (self.observed + 0.5) * self.used

    def moments(self, predictor: Floats) -> tuple[Floats, Floats, float]:
        predictor = np.minimum(predictor, 100)
        mean = self.size * np.exp(predictor)
        return mean, mean, 2 * float((self._saturated - self.observed * predictor + mean).sum())

    def residuals(self, predictor: Floats) -> Floats:
        mean = self.moments(predictor)[0]
        squares = 2 * np.maximum(self._saturated - self.observed * predictor + mean, 0)
        return np.where(self.used, np.sign(self.observed - mean) * np.sqrt(squares), np.nan)

    @cached_property
    def _saturated(self) -> Floats:
        died = self.observed > 0
        return self.observed * (np.log(np.divide(self.observed, self.size, np.ones(died.shape), where=died)) - 1)


class Binomial(Likelihood):
    """Deaths out of initial exposures; the predictor is the logit of the probability of death."""

    def crude(self) -> tuple[Floats, Floats]:
        died, lived = self.observed + 0.5, self.size - self.observed + 0.5
        return np.log(died / lived), died * lived / (died + lived) * self.used

    def moments(self, predictor: Floats) -> tuple[Floats, Floats, float]:
        probability = special.expit(predictor)
        mean = self.size * probability
        return mean, mean * (1 - probability), 2 * (self._saturated - self._kernel(predictor))

    def residuals(self, predictor: Floats) -> Floats:
        mean = self.moments(predictor)[0]
        halves = special.rel_entr(self.observed, mean) + special.rel_entr(self.size - self.observed, self.size - mean)
        return np.where(self.used, np.sign(self.observed - mean) * np.sqrt(2 * np.maximum(halves, 0)), np.nan)

    def log_likelihood(self, deviance: float) -> float:
        """The binomial coefficients are those of the rounded counts, as in StMoMo."""
        lives, deaths = self.size.round(), self.observed.round()
        ways = special.gammaln(lives + 1) - special.gammaln(deaths + 1) - special.gammaln(lives - deaths + 1)
        return float(ways.sum()) + self._saturated - deviance / 2

    def _kernel(self, predictor: Floats) -> float:
        return float((self.observed * predictor - self.size * np.logaddexp(0, predictor)).sum())

    @cached_property
    def _saturated(self) -> float:
        counts = (self.observed, self.size - self.observed)
        return float((sum(special.xlogy(count, count) for count in counts) - special.xlogy(self.size, self.size)).sum())


def minimise_deviance(
    likelihood: Likelihood,
    start: Floats,
    predictor: Callable[[Floats], Floats],
    newton_step: Callable[[Floats, Floats, Floats], Floats],
    most_steps: int = _MOST_STEPS,
) -> tuple[Floats, float]:
    """The best parameters and their deviance. `newton_step` takes parameters, and each cell's residual and variance."""
    parameters = start
    mean, variance, deviance = likelihood.moments(predictor(parameters))
    for _ in range(most_steps):
        step = newton_step(parameters, likelihood.observed - mean, variance)
        tolerance = _TOLERANCE * (1 + deviance)
        for _ in range(_MOST_HALVINGS):
            mean, variance, lower = likelihood.moments(predictor(parameters + step))
            if lower <= deviance + tolerance:
                break
            step = step / 2
        else:
            return parameters, deviance
        parameters, gain, deviance = parameters + step, deviance - lower, lower
        if gain <= tolerance:
            return parameters, deviance
    raise InputError(f"the fit did not settle in {most_steps} steps; leave out the ages that have very few deaths")
