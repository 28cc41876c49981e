"""Maximum-likelihood fits of the index's yearly steps."""

import math
from dataclasses import astuple, dataclass, fields
from itertools import combinations_with_replacement

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.late_imports import optimize
from lsmodel.mortality.processes import PROCESSES, RandomWalk

# In units of the steps' standard deviation. A jump model's likelihood is unbounded as the volatility goes to zero.
_BOUNDS = {
    "drift": (-5.0, 5.0),
    "volatility": (0.05, 2.0),
    "jump_rate": (1e-3, 3.0),
    "jump_probability": (1e-3, 0.5),
    "jump_mean": (-10.0, 10.0),
    "jump_sd": (0.01, 20.0),
    "up_probability": (0.0, 1.0),
    "up_rate": (0.1, 20.0),
    "down_rate": (0.1, 20.0),
}
_POWER_OF_SCALE = {"drift": 1, "volatility": 1, "jump_mean": 1, "jump_sd": 1, "up_rate": -1, "down_rate": -1}
# The likelihood has several peaks: start from rare large jumps through to frequent small ones.
_STARTS = ((0.5, 0.03, 4.0), (0.4, 0.15, 2.0), (0.25, 0.6, 1.0), (0.8, 0.3, 0.5))
_DIFFERENCE, _ROUNDING = 3e-3, 1e-13


@dataclass(frozen=True)
class ProcessFit:
    """A fitted process, and the names of its parameters that sit on a bound."""

    process: RandomWalk
    log_likelihood: float
    observations: int
    on_bound: tuple[str, ...] = ()

    @property
    def aic(self) -> float:
        return 2 * len(fields(self.process)) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return len(fields(self.process)) * math.log(self.observations) - 2 * self.log_likelihood


def fit_process(name: str, steps: Floats, *, near: RandomWalk | None = None) -> ProcessFit:
    """Fit the process that `mortality.trend` calls `name` to the index's yearly steps.

    With `near`, climb only the peak that is nearest to that process.
    """
    kind = PROCESSES[name]
    names = [field.name for field in fields(kind)]
    centre, scale = float(np.mean(steps)), float(np.std(steps))
    if len(steps) <= len(names) or not scale > 0:
        raise InputError(f"the {name} trend needs more than {len(names)} unequal yearly steps, and has {len(steps)}")
    if kind is RandomWalk:
        walk = RandomWalk(centre, scale)
        return ProcessFit(walk, float(walk.log_density(steps).sum()), len(steps))

    standard, unit = (steps - centre) / scale, _units(names, scale)
    origin = np.array([centre * (parameter == "drift") for parameter in names])
    bounds = np.array([_BOUNDS[parameter] for parameter in names])
    guesses = [(np.array(astuple(near)) - origin) / unit] if near else _guesses(names, float(np.median(standard)))
    peaks = [
        optimize.minimize(lambda x: -kind(*x).log_density(standard).mean(), np.clip(guess, *bounds.T), bounds=bounds)
        for guess in guesses
    ]
    best = min(peaks, key=lambda peak: peak.fun).x
    process = kind(*(origin + best * unit).tolist())
    on_bound = tuple(key for key, x in zip(names, best, strict=True) if np.isclose(x, _BOUNDS[key], atol=1e-6).any())
    return ProcessFit(process, float(process.log_density(steps).sum()), len(steps), on_bound)


def standard_errors(fit: ProcessFit, steps: Floats) -> dict[str, float]:
    """From the curvature of the likelihood. NaN for a parameter that is on a bound, or that the steps leave open."""
    kind, names = type(fit.process), [field.name for field in fields(fit.process)]
    peak = np.array(astuple(fit.process))
    widths = _DIFFERENCE * np.maximum(np.abs(peak), 0.1 * _units(names, fit.process.volatility))
    free = np.flatnonzero([name not in fit.on_bound for name in names])
    moves = np.diag(widths)[free]

    def height(move: Floats) -> float:
        return float(kind(*(peak + move)).log_density(steps).sum())

    curvature = np.empty((len(free), len(free)))
    for i, j in combinations_with_replacement(range(len(free)), 2):
        along, across = moves[i] + moves[j], moves[i] - moves[j]
        curvature[i, j] = curvature[j, i] = (height(across) + height(-across) - height(along) - height(-along)) / 4
    felt = np.diag(curvature) > _ROUNDING * len(steps)
    free, curvature = free[felt], curvature[np.ix_(felt, felt)]
    errors = np.full(len(names), np.nan)
    if (np.linalg.eigvalsh(curvature) > 0).all():
        errors[free] = widths[free] * np.sqrt(np.diag(np.linalg.inv(curvature)))
    return dict(zip(names, errors.tolist(), strict=True))


def _units(names: list[str], scale: float) -> Floats:
    return np.array([scale ** _POWER_OF_SCALE.get(name, 0) for name in names])


def _guesses(names: list[str], drift: float) -> list[Floats]:
    guesses = []
    for volatility, jump_rate, size in _STARTS:
        start = {"drift": drift, "volatility": volatility, "jump_rate": jump_rate, "jump_probability": jump_rate / 2}
        start |= {"jump_mean": 0.0, "jump_sd": size, "up_probability": 0.5, "up_rate": 1 / size, "down_rate": 1 / size}
        guesses.append(np.array([start[name] for name in names]))
    return guesses
