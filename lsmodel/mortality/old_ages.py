"""Extend a Lee-Carter fit from its own ages to every age, with no step anywhere."""

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.late_imports import special
from lsmodel.mortality.tables import AGES

OLDEST_TRUSTED_AGE = 100
"""Above it a population's rates rest on so few deaths that their fit is noise."""

NO_TREND_AGE = 120

_SLOPE_YEARS = 20
_SLOPES = (0.07, 0.15)
_HIGHEST_RATE = 0.95


def extend_level(ages: Floats, level: Floats) -> Floats:
    """Log death rates at every age, from those at `ages`.

    Outside them the logit of the rate is a straight line in age, as in Kannisto's model. It starts from
    the nearest fitted age, with the slope of the oldest twenty years, held within what human populations show.
    """
    ages, level = _trusted(ages, level)
    logits, oldest = special.logit(np.minimum(np.exp(level), _HIGHEST_RATE)), ages >= ages[-1] - _SLOPE_YEARS
    slope = np.clip(np.polyfit(ages[oldest], logits[oldest], 1)[0], *_SLOPES) if oldest.sum() > 1 else np.mean(_SLOPES)
    every_age = np.arange(AGES)
    beyond, nearest = every_age - np.clip(every_age, ages[0], ages[-1]), np.interp(every_age, ages, logits)
    return np.interp(every_age, ages, level) + special.log_expit(nearest + slope * beyond) - special.log_expit(nearest)


def extend_loading(ages: Floats, loading: Floats) -> Floats:
    """Below `ages` the loading is the youngest one's; above them it falls in a straight line to nothing at 120."""
    ages, loading = _trusted(ages, loading)
    return np.interp(np.arange(AGES), np.append(ages, max(NO_TREND_AGE, ages[-1] + 1)), np.append(loading, 0))


def _trusted(ages: Floats, values: Floats) -> tuple[Floats, Floats]:
    kept = ages <= max(OLDEST_TRUSTED_AGE, ages[0])
    return ages[kept], values[kept]
