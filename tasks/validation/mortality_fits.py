"""Lee-Carter fits, their rivals, and the processes of the index."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from upath import UPath

from lsmodel.fitting import History, compare_models, fit_history
from lsmodel.fitting.family import fit_population, likelihoods_of
from lsmodel.late_imports import special
from lsmodel.mortality import fit_process
from storage.mortality_data.histories import read_history
from storage.settings.fit import FitSettings
from tasks.validation.study import Erratum, Figure, Study

_STMOMO = "Villegas, Kaishev and Millossovich (2018)"
_BROCKETT = "Brockett and others (2013)"
_ENGLAND_AND_WALES = ("stmomo/EWMaleData_Dxt.csv", "stmomo/EWMaleData_Ext.csv")
_AIC = {"lc": 29866, "cbd": 34698, "apc": 24469, "m7": 21406}
# The parameters and BIC, which are printed; and the deviance and q at 65 in 2011, from a separate implementation.
_TABLE_2 = {
    "lc": (119, 30518, 11085.57, 0.011604),
    "cbd": (102, 35257, 15951.08, 0.012211),
    "apc": (162, 25357, 5602.49, 0.012133),
    "rh": (197, 22859, 2842.20, 0.011781),
    "m7": (229, 22661, 2405.44, 0.011755),
    "plat": (211, 22780, 2659.18, 0.011788),
}
_CBD = ((-3.641031, -0.0198311, 1e-7), (0.107446, 0.00030366, 1e-8))
_derived = partial(Figure, origin="derived")


def _english_men(deaths: UPath, exposures: UPath) -> History:
    return read_history(FitSettings(deaths=(str(deaths),), exposures=(str(exposures),), ages="55-89"))[0]


def _poisson_fit(deaths: UPath, exposures: UPath) -> Iterator[Figure]:
    fitted = fit_history(_english_men(deaths, exposures), "poisson")
    yield _derived("Poisson Lee-Carter, deviance (separate implementation)", 11534.140, fitted.deviance, 0.01)
    yield _derived("Poisson Lee-Carter, drift (separate implementation)", -0.663604, fitted.model.drift, 1e-5)


def _information_criteria(deaths: UPath, exposures: UPath) -> Iterator[Figure]:
    history = _english_men(deaths, exposures)
    scores, [men] = compare_models(history), likelihoods_of(history, counts=True)
    for name, (parameters, bic, deviance, q) in _TABLE_2.items():
        label, score, fit = name.upper(), scores[name], fit_population(name, men, history)
        yield Figure(f"Table 2, {label}, parameters", parameters, score.parameters, 0)
        if name in _AIC:
            yield Figure(f"Table 2, {label}, AIC", _AIC[name], score.aic, 1)
        yield Figure(f"Table 2, {label}, BIC", bic, score.bic, 1)
        yield _derived(f"{label}, deviance (separate implementation)", deviance, score.deviance, 0.01)
        logit = fit.by_period()[65 - 55, -1] + fit.effects[fit.cohorts == 2011 - 65].sum()
        yield _derived(f"{label}, q at 65 in 2011 (separate implementation)", q, special.expit(logit), 1e-6)
    for number, index, (last, drift, digit) in zip(
        (1, 2), fit_population("cbd", men, history).indices, _CBD, strict=True
    ):
        yield Figure(f"CBD, index {number} in 2011", last, index[-1], 1e-6)
        yield Figure(f"CBD, drift of index {number}", drift, np.diff(index).mean(), digit)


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
    Study(_STMOMO, "six models compared", _information_criteria, _ENGLAND_AND_WALES),
]
ERRATA = [
    Erratum(
        _BROCKETT,
        "The DEJD is said to fit best. On the Social Security Administration's rates for 1900-2004, jumps do beat "
        "Brownian motion, but the DEJD's likelihood is no higher than that of normal jumps, which have one parameter "
        "fewer. On ages 60-99 Brownian motion has a lower BIC than either.",
    )
]
