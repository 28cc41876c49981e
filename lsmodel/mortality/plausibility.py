"""Reasons to doubt a fitted trend."""

from collections.abc import Iterator

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.mortality.logit_trend import LogitTrend
from lsmodel.mortality.trend import MODEL_TITLES, Trend

_SHOCK_DEVIATIONS, _SHOCK_YEARS, _FEWEST_STEPS = 3.5, 3, 10
_DEVIATIONS_A_MEDIAN = 1.4826
_AGES, _YEARS, _DECADE, _AGE_GAP = (60, 89), 30, 10, 5
_IMPROVEMENT = (-0.005, 0.05)


def ends_in_shock(index: Floats) -> bool:
    """Whether the last one, two or three steps rise by far more than the usual scatter of steps allows."""
    steps = np.diff(index)
    surprises, years = steps - np.median(steps), np.arange(1, _SHOCK_YEARS + 1)
    usual = _SHOCK_DEVIATIONS * _DEVIATIONS_A_MEDIAN * np.median(np.abs(surprises)) * np.sqrt(years)
    return len(steps) >= _FEWEST_STEPS and bool((surprises[::-1].cumsum()[:_SHOCK_YEARS] > usual).any())


def shock_warning(last_year: int) -> str:
    return (
        f"The history ends in {last_year}, during a shock to mortality, so a fit cannot tell a passing jump from a "
        "lasting one. The shock slows the trend's improvement and widens its risk. Use a history that ends before the "
        "shock, or some years after it."
    )


def model_doubts(trend: Trend) -> Iterator[str]:
    """Whether the fit converged, and the first fault of its central forecast at the fitted ages that matter."""
    title = MODEL_TITLES[trend.model_name]
    if isinstance(trend, LogitTrend) and not trend.converged:
        yield (
            f"{title} did not converge: the data leave some of its terms open, so its forecast is partly "
            "arbitrary. Fit other ages or years, or use another model."
        )
    ages, last = np.arange(max(trend.ages[0], _AGES[0]), min(trend.ages[-1], _AGES[1]) + 1), int(trend.years[-1])
    rates = np.array([trend.central_rates(last + year)[:, ages] for year in range(_YEARS + 1)])
    improvement = 1 - (rates[_DECADE:] / rates[:-_DECADE]) ** (1 / _DECADE)
    excess = np.maximum(_IMPROVEMENT[0] - improvement, improvement - _IMPROVEMENT[1])
    crossed = (rates[-1, :, _AGE_GAP:] < rates[-1, :, :-_AGE_GAP]).any(axis=0)
    if (excess > 0).any():
        year, sex, row = np.unravel_index(excess.argmax(), excess.shape)
        pace = improvement[year, sex, row]
        fault = f"from {last + year} to {last + year + _DECADE}, the death rate at {ages[row]} "
        fault += f"{'falls' if pace > 0 else 'rises'} by {abs(pace):.1%} a year"
    elif crossed.any():
        age = ages[crossed.argmax()]
        fault = f"in {last + _YEARS}, the death rate at {age + _AGE_GAP} is below that at {age}"
    else:
        return
    yield (
        f"The forecast of {title} is implausible: {fault}. Values and hedges rest "
        "on it, so fit other ages or years, or use another model."
    )
