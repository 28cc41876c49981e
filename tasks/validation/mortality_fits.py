"""Lee-Carter fits, their rivals, and the processes of the index."""

from collections.abc import Iterator
from functools import partial

from upath import UPath

from lsmodel.fitting import History, compare_models, fit_history
from lsmodel.mortality import fit_process
from storage.mortality_data.histories import read_history
from storage.settings.fit import FitSettings
from tasks.validation.study import Erratum, Figure, Study

_STMOMO = "Villegas, Kaishev and Millossovich (2018)"
_BROCKETT = "Brockett and others (2013)"
_ENGLAND_AND_WALES = ("stmomo/EWMaleData_Dxt.csv", "stmomo/EWMaleData_Ext.csv")
_TABLE_2 = {"lc": (29866, 30518), "cbd": (34698, 35257), "apc": (24469, 25357), "m7": (21406, 22661)}
_derived = partial(Figure, origin="derived")


def _english_men(deaths: UPath, exposures: UPath) -> History:
    return read_history(FitSettings(deaths=(str(deaths),), exposures=(str(exposures),), ages="55-89"))[0]


def _poisson_fit(deaths: UPath, exposures: UPath) -> Iterator[Figure]:
    fitted = fit_history(_english_men(deaths, exposures), "poisson")
    yield _derived("Poisson Lee-Carter, deviance (separate implementation)", 11534.140, fitted.deviance, 0.01)
    yield _derived("Poisson Lee-Carter, drift (separate implementation)", -0.663604, fitted.model.drift, 1e-5)


def _information_criteria(deaths: UPath, exposures: UPath) -> Iterator[Figure]:
    scores = compare_models(_english_men(deaths, exposures))
    for name, (aic, bic) in _TABLE_2.items():
        yield Figure(f"Table 2, {name.upper()}, AIC", aic, scores[name].aic, 1)
        yield Figure(f"Table 2, {name.upper()}, BIC", bic, scores[name].bic, 1)


def _us_index() -> Iterator[Figure]:
    fitted = fit_history(read_history(FitSettings(ages="0-99", years="1900-2004"))[0], "svd")
    walk, normal, dejd = (fit_process(x, fitted.steps).log_likelihood for x in ("lee-carter", "normal-jump", "dejd"))
    yield _derived("US 1900-2004, drift (separate implementation)", -3.0849, fitted.model.drift, 0.001)
    yield _derived("Log-likelihood, Brownian motion (separate implementation)", -380.08, walk, 0.01)
    yield _derived("Log-likelihood, normal jumps (separate implementation)", -325.1, normal, 0.01, "at least")
    yield _derived("Log-likelihood, DEJD (separate implementation)", -325.1, dejd, 0.01, "at least")


STUDIES = [
    Study(_BROCKETT, "the US mortality index", _us_index),
    Study(_STMOMO, "Poisson Lee-Carter", _poisson_fit, _ENGLAND_AND_WALES),
    Study(_STMOMO, "four models compared", _information_criteria, _ENGLAND_AND_WALES),
]
ERRATA = [
    Erratum(
        _BROCKETT,
        "The DEJD is said to fit best. On the Social Security Administration's rates for 1900-2004, jumps do beat "
        "Brownian motion, but the DEJD's likelihood is no higher than that of normal jumps, which have one parameter "
        "fewer. On ages 60-99 Brownian motion has a lower BIC than either.",
    )
]
