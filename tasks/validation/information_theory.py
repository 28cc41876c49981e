"""Brockett and others (2013), Table 3: a table for age 70, adjusted to a curtate LE of two years."""

from collections.abc import Iterator

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.mortality.information import closest_distribution
from tasks.validation.study import Erratum, Figure, Study

SOURCE = "Brockett and others (2013)"

# As printed, per 100,000: the standard rates at ages 70 to 84 and 102 to 111, and the first adjusted probabilities.
_EARLY_RATES = (2539, 2664, 2796, 2934, 3080, 3233, 3394, 3563, 3741, 3928, 4125, 4385, 4663, 4962, 5282)
_LATE_RATES = (17740, 19067, 20503, 22058, 23743, 25571, 27552, 29703, 31926, 100000)
_ADJUSTED = (30926, 21203, 14518, 9929, 6781, 4624, 3149, 2141, 1453, 984, 666, 455, 310, 211, 143)


def _standard() -> Floats:
    """The chance of death in each year. The ages that are not printed have their rates interpolated geometrically."""
    printed_years = np.r_[0:15, 32:42]
    rates = np.exp(np.interp(np.arange(42), printed_years, np.log(np.r_[_EARLY_RATES, _LATE_RATES] / 1e5)))
    return rates * np.append(1, np.cumprod(1 - rates[:-1]))


def _with_mean(prior: Floats, mean_years: float) -> tuple[Floats, float]:
    probability, beta = closest_distribution(prior, np.arange(len(prior), dtype=float)[None], np.array([mean_years]))
    return probability, beta[0]


def _printed_table() -> Iterator[Figure]:
    """The printed years alone, held to their own mean: the method then has to give their shape."""
    printed = np.array(_ADJUSTED) / 1e5
    standard, years = _standard()[: len(printed)], np.arange(len(printed))
    adjusted, beta = _with_mean(standard, np.average(years, weights=printed))
    yield Figure("Table 3, yearly fall of f/g", np.exp(-0.4), np.exp(-beta), 0.001, origin="derived")
    for year in years:
        yield Figure(
            f"Table 3, f({year}) within its first 15 years", printed[year] / printed.sum(), adjusted[year], 1e-4
        )


def _exact_answer() -> Iterator[Figure]:
    adjusted, beta = _with_mean(_standard(), 2)
    yield Figure("Table 3 corrected, beta", 0.42, beta, 0.005, origin="derived")
    yield Figure("Table 3 corrected, f(0)", 0.33, adjusted[0], 0.005, origin="derived")


STUDIES = (
    Study(SOURCE, "The adjusted table as printed", _printed_table),
    Study(SOURCE, "The adjusted table for a curtate LE of 2", _exact_answer),
)
ERRATA = (
    Erratum(
        SOURCE,
        "Table 3 rounds beta to 0.4, and its adjusted probabilities add up to about 0.977, not 1. "
        "A curtate LE of 2 needs beta near 0.42 and f(0) near 0.33, not 0.309.",
    ),
)
