"""Fit a population's history, compare models of it, test them, and project them."""

from lsmodel.fitting.backtest import BackTest, back_test
from lsmodel.fitting.bootstrap import Replicate, bootstrap_replicate, centred_samples
from lsmodel.fitting.comparison import ModelScore, compare_models
from lsmodel.fitting.forecast import CohortTables, Forecast, ProjectedRates
from lsmodel.fitting.history import History
from lsmodel.fitting.logit_model import fit_model
from lsmodel.fitting.model import FittedHistory, fit_history

__all__ = [
    "BackTest",
    "CohortTables",
    "FittedHistory",
    "Forecast",
    "History",
    "ModelScore",
    "ProjectedRates",
    "Replicate",
    "back_test",
    "bootstrap_replicate",
    "centred_samples",
    "compare_models",
    "fit_history",
    "fit_model",
]
