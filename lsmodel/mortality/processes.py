"""Models of one year's step in the mortality index."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.draws import Draws
from lsmodel.late_imports import fft, ndimage, special
from lsmodel.mortality.transitory import filter_jumps

_GRID_POINTS = 2**14


def _normal_log_density(x: Floats, mean: Floats | float, variance: Floats | float) -> Floats:
    return -0.5 * ((x - mean) ** 2 / variance + np.log(2 * np.pi * variance))


@dataclass(frozen=True)
class RandomWalk:
    """A step is `drift + volatility Z`."""

    drift: float
    volatility: float

    @property
    def mean_step(self) -> float:
        return self.drift

    def cumulant(self, loading: Any) -> Any:
        """`ln E exp(loading step)`: over `t` years the expected death rate moves by `exp(t cumulant)`."""
        return loading * self.drift + (loading * self.volatility) ** 2 / 2

    def log_density(self, steps: Floats) -> Floats:
        return _normal_log_density(steps, self.drift, self.volatility**2)

    def density(self, steps: Floats) -> Floats:
        """The density of one step, with nothing known of the others."""
        return np.exp(self.log_density(steps))

    def passing_excess(self, steps: Floats) -> float:
        """How far the index stands above its lasting level after these steps."""
        return 0.0

    def steps(self, draws: Draws, years: int) -> Floats:
        """Shape (path, year)."""
        return self.drift + self.volatility * draws.normal("diffusion", years)


@dataclass(frozen=True)
class NormalJumps(RandomWalk):
    """A random walk plus a Poisson number of normal jumps each year."""

    jump_rate: float
    jump_mean: float
    jump_sd: float

    @property
    def mean_step(self) -> float:
        return self.drift + self.jump_rate * self.jump_mean

    def cumulant(self, loading: Any) -> Any:
        jump = np.exp(loading * self.jump_mean + (loading * self.jump_sd) ** 2 / 2)
        return super().cumulant(loading) + self.jump_rate * (jump - 1)

    def log_density(self, steps: Floats) -> Floats:
        jumps = np.arange(int(self.jump_rate + 10 * self.jump_rate**0.5) + 12.0)[:, None]
        chance = special.xlogy(jumps, self.jump_rate) - self.jump_rate - special.gammaln(jumps + 1)
        mean, variance = self.drift + jumps * self.jump_mean, self.volatility**2 + jumps * self.jump_sd**2
        return np.logaddexp.reduce(chance + _normal_log_density(steps, mean, variance), axis=0)

    def steps(self, draws: Draws, years: int) -> Floats:
        jumps = draws.poisson("jumps", years, self.jump_rate)
        sizes = jumps * self.jump_mean + np.sqrt(jumps) * self.jump_sd * draws.normal("jump sizes", years)
        return super().steps(draws, years) + sizes


@dataclass(frozen=True)
class DoubleExponentialJumps(RandomWalk):
    """The DEJD (Brockett and others, 2013): a random walk plus a Poisson number of exponential jumps each year.

    A jump is upward, with mean `1 / up_rate`, with probability `up_probability`; else downward, with mean
    `1 / down_rate`.
    """

    jump_rate: float
    up_probability: float
    up_rate: float
    down_rate: float

    @property
    def mean_step(self) -> float:
        mean_jump = self.up_probability / self.up_rate - (1 - self.up_probability) / self.down_rate
        return self.drift + self.jump_rate * mean_jump

    def cumulant(self, loading: Any) -> Any:
        """Holds for `-down_rate < loading < up_rate`; outside, the expected rate is infinite."""
        up = self.up_probability * self.up_rate / (self.up_rate - loading)
        down = (1 - self.up_probability) * self.down_rate / (self.down_rate + loading)
        return super().cumulant(loading) + self.jump_rate * (up + down - 1)

    def log_density(self, steps: Floats) -> Floats:
        """Invert the characteristic function on a grid so wide that its two tails do not meet, and interpolate."""
        reach = 8 * self.volatility + (12 + 2 * self.jump_rate) / min(self.up_rate, self.down_rate)
        width = 2 * (np.abs(steps - self.drift).max() + reach)
        points = max(_GRID_POINTS, 2 ** math.ceil(math.log2(4 * width / self.volatility)))
        # Beyond this frequency the diffusion has damped the characteristic function below 1e-16.
        frequency = np.arange(0, 8.6 / self.volatility, 2 * np.pi / width)
        density = fft.irfft(np.exp(self.cumulant(-1j * frequency)), points) * points / width
        found = ndimage.map_coordinates(density, [steps % width * points / width], order=3, mode="grid-wrap")
        return np.log(np.maximum(found, 1e-15 / self.volatility))

    def steps(self, draws: Draws, years: int) -> Floats:
        """Upward and downward jumps are independent Poisson streams, and the sum of each one's sizes is gamma."""
        steps = super().steps(draws, years)
        sides = (("up", self.up_probability, self.up_rate), ("down", 1 - self.up_probability, -self.down_rate))
        for side, probability, rate in sides:
            jumps = draws.poisson(f"{side} jumps", years, self.jump_rate * probability)
            jumped = jumps > 0
            steps[jumped] += special.gammaincinv(jumps[jumped], draws.uniform(f"{side} sizes", years)[jumped]) / rate
        return steps


@dataclass(frozen=True)
class TransitoryJumps(RandomWalk):
    """A random walk, plus in some years a normal jump that is gone the year after (Chen and Cox, 2009).

    Jumps do not add up, so `cumulant` is the walk's: they add only a constant factor to an expected rate.
    """

    jump_probability: float
    jump_mean: float
    jump_sd: float

    def log_density(self, steps: Floats) -> Floats:
        """Of each step, given those before it."""
        return self._filter(steps)[0]

    def density(self, steps: Floats) -> Floats:
        now, before = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])[:, :, None]
        chance = self.jump_probability ** (now + before) * (1 - self.jump_probability) ** (2 - now - before)
        mean = self.drift + (now - before) * self.jump_mean
        variance = self.volatility**2 + (now + before) * self.jump_sd**2
        return (chance * np.exp(_normal_log_density(steps, mean, variance))).sum(axis=0)

    def passing_excess(self, steps: Floats) -> float:
        return self._filter(steps)[1] - self.jump_probability * self.jump_mean

    def steps(self, draws: Draws, years: int) -> Floats:
        """The start is taken to hold an average jump, as a table does, so that every step's mean is the drift."""
        jumped = draws.uniform("jumps", years) < self.jump_probability
        jumps = jumped * (self.jump_mean + self.jump_sd * draws.normal("jump sizes", years))
        return super().steps(draws, years) + np.diff(jumps, prepend=self.jump_probability * self.jump_mean)

    def _filter(self, steps: Floats) -> tuple[Floats, float]:
        return filter_jumps(steps - self.drift, self.volatility, self.jump_probability, self.jump_mean, self.jump_sd)


ProcessName = Literal["dejd", "lee-carter", "normal-jump", "transitory-jump"]

PROCESSES: dict[str, type[RandomWalk]] = {
    "lee-carter": RandomWalk,
    "normal-jump": NormalJumps,
    "dejd": DoubleExponentialJumps,
    "transitory-jump": TransitoryJumps,
}
