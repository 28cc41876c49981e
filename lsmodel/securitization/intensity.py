"""An exposure to a cohort whose force of mortality is a public one plus a spread that only the seller knows today."""

import math
from dataclasses import dataclass

import numpy as np

from lsmodel.draws import Draws
from lsmodel.errors import InputError
from lsmodel.late_imports import integrate, special
from lsmodel.mortality import MortalityBasis
from lsmodel.mortality.tables import AGES
from lsmodel.securitization.exposures import ResidualExposure, even_states
from lsmodel.securitization.residuals import Residual
from lsmodel.simulation import simulate_drivers


@dataclass(frozen=True)
class Spread:
    """`dZ = reversion (mean - Z) dt + volatility dW`, a year, from a start uniform between `lowest` and `highest`."""

    lowest: float
    highest: float
    reversion: float = 0.0
    mean: float = 0.0
    volatility: float = 0.0

    def __post_init__(self) -> None:
        if not (self.lowest <= self.highest and self.reversion >= 0 and self.volatility >= 0):
            raise InputError(f"a spread needs a rising range, and no negative reversion or volatility: found {self}")

    def duration(self, years: float) -> float:
        """The weight of the start in the integral of `Z`, `(1 - exp(-reversion years)) / reversion`."""
        return years * float(special.exprel(-self.reversion * years))

    def sd(self, years: float) -> float:
        """Of the integral of `Z`, given the start."""
        return self.volatility * math.sqrt(integrate.quad(lambda left: self.duration(left) ** 2, 0, years)[0])


def intensity_exposure(
    basis: MortalityBasis,
    spread: Spread,
    draws: Draws,
    *,
    age: int,
    years: int,
    female: bool = False,
    smoker: bool = False,
    assets: float = 1.0,
) -> ResidualExposure:
    """`assets - S`, where `S = exp(-integral of (force + Z))` is the share of a large cohort alive after `years`.

    The public force is the basis's table, moved by its trend on each path of `draws`. So `E[S | Z(0)]` is the public
    survival times `m(Z(0))`, as in section 7 of Biffis and Blake (2010).
    """
    cohort = np.array([female]), np.array([smoker]), np.array([age])
    if not 1 <= years <= (covered := basis.tables.years(*cohort)[0]):
        raise InputError(f"the table covers {covered} years from age {age}, but the term is {years}")
    loading, surprise = simulate_drivers(basis.trend, draws, months=12 * years).indices()
    loading = loading[:, None, int(female), np.minimum(age + np.arange(years), AGES - 1)]
    hazard = (basis.central_force(*cohort)[0, :years] * np.exp((loading * surprise).sum(axis=0))).sum(axis=1)
    hazard += spread.mean * (years - spread.duration(years)) + spread.sd(years) * draws.normal("spread", 1)[:, 0]
    if hazard.min() + spread.lowest * spread.duration(years) < 0:
        raise InputError("the spread is so low, or so volatile, that survival exceeds 1 on some paths")
    ranks, chances = even_states()
    start = spread.lowest + (spread.highest - spread.lowest) * ranks
    scale = np.exp(-start * spread.duration(years))
    return ResidualExposure(np.full(len(ranks), assets), scale, chances, Residual.of_sample(-np.exp(-hazard)))
