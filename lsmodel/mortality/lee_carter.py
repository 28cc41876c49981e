"""The Lee-Carter model, `ln m(x, t) = a(x) + b(x) k(t)` with `sum b = 1` and `sum k = 0` (Lee and Carter, 1992)."""

import contextlib
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.late_imports import lapack
from lsmodel.mortality.likelihoods import LeastSquares, Likelihood, Poisson, minimise_deviance

_WEAK_TREND, _PATTERNS = 0.3, 3


@dataclass(frozen=True, eq=False)
class LeeCarter:
    """`level` is a(x) and `loading` is b(x), each (age,); `index` is k(t), (year,)."""

    level: Floats
    loading: Floats
    index: Floats

    @property
    def drift(self) -> float:
        return float(np.diff(self.index).mean())

    def predictor(self) -> Floats:
        """`a(x) + b(x) k(t)`, (age, year)."""
        return self.level[:, None] + self.loading[:, None] * self.index

    def rates(self) -> Floats:
        """Fitted central death rates, (age, year)."""
        return np.exp(self.predictor())


def fit_lee_carter(rates: Floats) -> LeeCarter:
    """Least squares on the log of central death rates, (age, year), by singular value decomposition.

    Stack several populations along the age axis to give them one index. A rate that is missing or zero has no
    logarithm: the same sum of squares is then minimised over the other cells.
    """
    known = np.isfinite(rates) & (rates > 0)
    logs = np.log(np.where(known, rates, 1))
    if not known.all():
        return fit_by_likelihood(LeastSquares.of(logs, known.astype(float)))
    level = logs.mean(axis=1)
    left, singular, right = np.linalg.svd(logs - level[:, None], full_matrices=False)
    scale = left[:, 0].sum()
    return LeeCarter(level, left[:, 0] / scale, singular[0] * right[0] * scale)


def fit_poisson_lee_carter(deaths: Floats, exposures: Floats) -> LeeCarter:
    """Maximum likelihood with Poisson deaths out of central exposures, each (age, year).

    A cell with a missing value or no exposure is left out. One with no deaths counts like any other.
    """
    if deaths.shape != exposures.shape:
        raise InputError(f"the deaths have shape {deaths.shape}, but the exposures {exposures.shape}")
    return fit_by_likelihood(Poisson.of(deaths, exposures))


def fit_by_likelihood(likelihood: Likelihood) -> LeeCarter:
    """The Lee-Carter predictor of least deviance, by Newton's method on all parameters at once."""
    if likelihood.used.sum(axis=1).min() < 2 or not likelihood.used.any(axis=0).all():
        raise InputError("a Lee-Carter fit needs data for two years at every age, and for some age in every year")
    crude, weight = likelihood.crude()
    level = (weight * crude).sum(axis=1) / weight.sum(axis=1)
    departure = crude - level[:, None]
    index = (weight * departure).sum(axis=0) / weight.sum(axis=0)
    if not np.ptp(index) > 1e-12:
        raise InputError("the death rates do not change from year to year, so they have no trend to fit")
    peaks = [_climb(likelihood, _regress(level, departure, weight, index))]
    if peaks[0][1] > _WEAK_TREND * (weight * departure**2).sum():
        # Where noise rivals the trend the likelihood has several peaks: start from the data's main patterns too.
        for pattern in np.linalg.svd(np.sqrt(weight) * departure, full_matrices=False)[2][:_PATTERNS]:
            with contextlib.suppress(InputError):
                peaks.append(_climb(likelihood, _regress(level, departure, weight, pattern)))
    found, _ = min(peaks, key=lambda peak: peak[1])
    centre, scale = found.index.mean(), found.loading.sum()
    return LeeCarter(found.level + found.loading * centre, found.loading / scale, (found.index - centre) * scale)


def _regress(level: Floats, departure: Floats, weight: Floats, index: Floats) -> LeeCarter:
    """Each age's weighted regression on a guess at the index."""
    centre = weight @ index / weight.sum(axis=1)
    loading = (weight * departure) @ index / (weight * (index - centre[:, None]) ** 2).sum(axis=1)
    return LeeCarter(level - loading * centre, loading, index)


def _climb(likelihood: Likelihood, start: LeeCarter) -> tuple[LeeCarter, float]:
    """The nearest peak of the likelihood, and its deviance."""
    ages = len(start.level)

    def model(parameters: Floats) -> LeeCarter:
        return LeeCarter(parameters[:ages], parameters[ages : 2 * ages], parameters[2 * ages :])

    best, deviance = minimise_deviance(
        likelihood,
        np.concatenate([start.level, start.loading, start.index]),
        lambda parameters: model(parameters).predictor(),
        lambda parameters, residual, variance: _newton_step(model(parameters), residual, variance),
    )
    return model(best), deviance


def _newton_step(model: LeeCarter, residual: Floats, variance: Floats) -> Floats:
    """Eliminate each age's two parameters, which leaves one small system in the index.

    Shifting or scaling the index changes no rate, so the step is held at right angles to both. Where the Hessian is
    not positive, far from the optimum, its expectation stands in for it.
    """
    loading, index = model.loading, model.index
    total = variance.sum(axis=1) + 1e-300
    centre = variance @ index / total
    centred = index - centre[:, None]
    spread = (variance * centred**2).sum(axis=1) + 1e-300
    # With the index centred age by age, an age's level and loading are orthogonal.
    curvature = np.concatenate([total, spread])
    age_score = np.concatenate([residual.sum(axis=1), (residual * centred).sum(axis=1)])
    index_curvature, weighted = loading**2 @ variance, variance * loading[:, None]
    idle = np.array([np.ones(len(index)), index - index.mean()])
    idle /= np.sqrt((idle**2).sum(axis=1))[:, None]
    held = idle.T @ idle
    free = np.eye(len(index)) - held
    for observed_part in (residual, 0.0):
        cross = np.concatenate([weighted, weighted * centred - observed_part])
        scaled = cross.T / curvature
        system = free @ (np.diag(index_curvature * (1 + 1e-12)) - scaled @ cross) @ free + index_curvature.mean() * held
        _, index_step, failed = lapack.dposv(system, free @ (loading @ residual - scaled @ age_score))
        if not failed:
            level_step, loading_step = ((age_score - cross @ index_step) / curvature).reshape(2, -1)
            return np.concatenate([level_step - loading_step * centre, loading_step, index_step])
    raise InputError("the data do not determine a Lee-Carter fit; leave out the ages that have very few deaths")
