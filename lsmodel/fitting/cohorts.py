"""The time series that forecasts cohort effects: ARIMA(1,1,0) with drift, or ARIMA(2,0,0) with a mean."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.late_imports import optimize

_MOST_CORRELATION = 0.9999


@dataclass(frozen=True, eq=False)
class CohortProcess:
    """Either is `g(c) = constant + lags[0] g(c - 1) + lags[1] g(c - 2) + volatility Z`."""

    constant: float
    lags: tuple[float, float]
    volatility: float

    def shocks(self, effects: Floats) -> Floats:
        return effects[2:] - self.constant - self.lags[0] * effects[1:-1] - self.lags[1] * effects[:-2]

    def extended(self, effects: Floats, count: int) -> Floats:
        """The effects, and then the central forecast of `count` more."""
        values = effects.tolist()
        for _ in range(count):
            values.append(self.constant + self.lags[0] * values[-1] + self.lags[1] * values[-2])
        return np.array(values)


def fit_cohort_process(effects: Floats, *, drifts: bool) -> CohortProcess:
    """By exact maximum likelihood, over the partial autocorrelations, which keeps the series stationary."""
    series = np.diff(effects) if drifts else effects

    def profile(partial: Floats) -> tuple[float, float, float]:
        """Minus twice the log-likelihood, at the best mean and variance; and those two."""
        first, second = (*partial, 0.0)[:2]
        scales = np.sqrt([(1 - first**2) * (1 - second**2), 1 - second**2])
        both = np.array([series, np.ones(len(series))])
        later = both[:, 2:] - first * (1 - second) * both[:, 1:-1] - second * both[:, :-2]
        shocks, ones = np.column_stack([scales[0] * both[:, 0], scales[1] * (both[:, 1] - first * both[:, 0]), later])
        mean = shocks @ ones / (ones @ ones)
        variance = np.mean((shocks - mean * ones) ** 2) + 1e-30
        return len(series) * np.log(variance) - 2 * np.log(scales).sum(), float(mean), float(variance)

    order = 1 if drifts else 2
    bounds = [(-_MOST_CORRELATION, _MOST_CORRELATION)] * order
    partial = optimize.minimize(lambda x: profile(x)[0], np.zeros(order), bounds=bounds).x
    (_, mean, variance), (first, second) = profile(partial), (*partial.tolist(), 0.0)[:2]
    lags = (1 + first, -first) if drifts else (first * (1 - second), second)
    return CohortProcess(mean * (1 - first) * (1 - second), lags, variance**0.5)
