"""Learn the error in underwriters' LEs from the deaths that a fund has seen."""

from lsmodel.experience.posterior import DeathCounts, learn
from lsmodel.experience.watch import Segments, Window, watch
from lsmodel.mortality.force_error import ErrorPrior, ForceError

__all__ = ["DeathCounts", "ErrorPrior", "ForceError", "Segments", "Window", "learn", "watch"]
