"""Maximum-likelihood fits of the index's yearly steps."""

import math
from dataclasses import dataclass, fields

import numpy as np
from scipy import optimize

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality.processes import PROCESSES, RandomWalk

# In units of the steps' standard deviation. A jump model's likelihood is unbounded as the volatility goes to zero.
_BOUNDS = {
    "drift": (-5.0, 5.0),
    "volatility": (0.05, 2.0),
    "jump_rate": (1e-3, 3.0),
    "jump_mean": (-10.0, 10.0),
    "jump_sd": (0.01, 20.0),
    "up_probability": (0.0, 1.0),
    "up_rate": (0.1, 20.0),
    "down_rate": (0.1, 20.0),
}
_POWER_OF_SCALE = {"drift": 1, "volatility": 1, "jump_mean": 1, "jump_sd": 1, "up_rate": -1, "down_rate": -1}
# The likelihood has several peaks: start from rare large jumps through to frequent small ones.
_STARTS = ((0.5, 0.03, 4.0), (0.4, 0.15, 2.0), (0.25, 0.6, 1.0), (0.8, 0.3, 0.5))


@dataclass(frozen=True)
class ProcessFit:
    """A fitted process, and the names of its parameters that sit on a bound."""

    process: RandomWalk
    log_likelihood: float
    observations: int
    on_bound: tuple[str, ...] = ()

    @property
    def bic(self) -> float:
        return len(fields(self.process)) * math.log(self.observations) - 2 * self.log_likelihood


def fit_process(name: str, steps: Floats) -> ProcessFit:
    """Fit the process that `mortality.trend` calls `name` to the index's yearly steps."""
    kind = PROCESSES[name]
    names = [field.name for field in fields(kind)]
    centre, scale = float(np.mean(steps)), float(np.std(steps))
    if len(steps) <= len(names) or not scale > 0:
        raise InputError(f"the {name} trend needs more than {len(names)} unequal yearly steps, and has {len(steps)}")
    if kind is RandomWalk:
        walk = RandomWalk(centre, scale)
        return ProcessFit(walk, float(walk.log_density(steps).sum()), len(steps))

    standard = (steps - centre) / scale
    bounds = [_BOUNDS[parameter] for parameter in names]
    peaks = []
    for volatility, jump_rate, size in _STARTS:
        start = {"drift": np.median(standard), "volatility": volatility, "jump_rate": jump_rate, "jump_mean": 0.0}
        start |= {"jump_sd": size, "up_probability": 0.5, "up_rate": 1 / size, "down_rate": 1 / size}
        guess = [start[parameter] for parameter in names]
        peaks.append(optimize.minimize(lambda x: -kind(*x).log_density(standard).mean(), guess, bounds=bounds))
    best = min(peaks, key=lambda peak: peak.fun).x
    found = {key: float(x * scale ** _POWER_OF_SCALE.get(key, 0)) for key, x in zip(names, best, strict=True)}
    process = kind(**found | {"drift": found["drift"] + centre})
    on_bound = tuple(key for key, x in zip(names, best, strict=True) if np.isclose(x, _BOUNDS[key], atol=1e-6).any())
    return ProcessFit(process, float(process.log_density(steps).sum()), len(steps), on_bound)
