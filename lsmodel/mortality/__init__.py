"""Base tables, trends, and survival curves fitted to an underwriter's opinion."""

from lsmodel.mortality.adjustment import adjusted_curves, fitted_curves, solve_multipliers
from lsmodel.mortality.basis import LE_BASES, MortalityBasis
from lsmodel.mortality.curves import Curves
from lsmodel.mortality.impairment import AgeGroups, Impairment, impair_table
from lsmodel.mortality.improvement import ImprovementScale
from lsmodel.mortality.information import closest_distribution
from lsmodel.mortality.lee_carter import LeeCarter, fit_lee_carter, fit_poisson_lee_carter
from lsmodel.mortality.opinions import Opinions
from lsmodel.mortality.process_fit import ProcessFit, fit_process
from lsmodel.mortality.processes import DoubleExponentialJumps, NormalJumps, RandomWalk, TransitoryJumps
from lsmodel.mortality.surface import Surface
from lsmodel.mortality.tables import MortalityTable, TableSet
from lsmodel.mortality.trend import Trend, fit_trend
from lsmodel.mortality.underwriters import UnderwriterRule, Underwriters

__all__ = [
    "LE_BASES",
    "AgeGroups",
    "Curves",
    "DoubleExponentialJumps",
    "Impairment",
    "ImprovementScale",
    "LeeCarter",
    "MortalityBasis",
    "MortalityTable",
    "NormalJumps",
    "Opinions",
    "ProcessFit",
    "RandomWalk",
    "Surface",
    "TableSet",
    "TransitoryJumps",
    "Trend",
    "UnderwriterRule",
    "Underwriters",
    "adjusted_curves",
    "closest_distribution",
    "fit_lee_carter",
    "fit_poisson_lee_carter",
    "fit_process",
    "fit_trend",
    "fitted_curves",
    "impair_table",
    "solve_multipliers",
]
