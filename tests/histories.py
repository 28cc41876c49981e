"""A synthetic population that follows a Lee-Carter model exactly."""

import numpy as np

from lsmodel.fitting import History
from lsmodel.mortality import LeeCarter


def true_model(ages=20, years=30, seed=1):
    index = np.cumsum(np.random.default_rng(seed).normal(-0.4, 0.3, years))
    loading = np.linspace(2, 1, ages)
    level = -4.5 + 0.07 * np.arange(ages) + 0.001 * np.arange(ages) ** 2
    return LeeCarter(level, loading / loading.sum(), index - index.mean())


def history_of(model, exposure=1e5, seed=1):
    """From age 60 and the year 1980. With no seed, the deaths are exactly those expected."""
    expected = exposure * model.rates()[None]
    deaths = expected if seed is None else np.random.default_rng([seed, 1]).poisson(expected).astype(float)
    ages, years = 60 + np.arange(len(model.level)), 1980 + np.arange(len(model.index))
    exposures = np.full(deaths.shape, exposure)
    return History("a synthetic population", ("male",), ages, 1.0 * ages, years, deaths / exposure, deaths, exposures)
