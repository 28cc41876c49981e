"""Gamma frailty: the force of mortality of one who knows her health is `z` times the table's (equations 6 and 7)."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.late_imports import elementwise, special
from lsmodel.offers.terms import Terms

_LEAST_MEAN, _GREATEST_MEAN = 0.25, 1e4
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Frailty:
    """`dispersion` is the squared coefficient of variation. With no `mean`, each case's makes its price unbiased."""

    dispersion: float = 0.288
    mean: float | None = None

    def means(self, terms: Terms, hurdle: float) -> Floats:
        """The mean at which the price averaged over frailties is the table's own. It is 1 where none changes it."""
        if self.mean is not None or self.dispersion == 0:
            return np.full(len(terms), self.mean or 1.0)
        weights, price = terms.weights(hurdle), terms.value(hurdle)

        def bias(log_mean: Floats, rows: Ints) -> Floats:
            return (weights[rows] * self.survival(terms.hazard[rows, :-1], np.exp(log_mean))).sum(axis=1) - price[rows]

        rows, limits = np.arange(len(terms)), {"xmin": np.log(_LEAST_MEAN), "xmax": np.log(_GREATEST_MEAN)}
        bracket = elementwise.bracket_root(bias, 0.0, self.dispersion / (1 + self.dispersion), args=(rows,), **limits)
        found = elementwise.find_root(bias, bracket.bracket, args=(rows,), tolerances={"xatol": 1e-13})
        matters = np.abs(bias(np.zeros(len(rows)), rows)) > _ROUNDING * np.abs(weights).max(axis=1, initial=0)
        return np.where(found.success & matters, np.exp(found.x), 1.0)

    def quantile(self, share: Floats) -> Floats:
        """The frailty, over its mean, below which lies `share` of holders."""
        if self.dispersion == 0:
            return np.ones_like(share)
        return self.dispersion * special.gammaincinv(1 / self.dispersion, share)

    def survival(self, hazard: Floats, mean: Floats) -> Floats:
        """`E[S ** z] = (1 + dispersion mean H) ** (-1 / dispersion)`, for a cumulative hazard `H`, (case, step)."""
        if self.dispersion == 0:
            return np.exp(-mean[:, None] * hazard)
        return np.exp(-np.log1p(self.dispersion * mean[:, None] * hazard) / self.dispersion)

    def survivors(self, hazard: Floats, mean: Floats, share: Floats) -> Floats:
        """The chance of being both among the healthiest `share` of holders and alive, (case, step)."""
        if self.dispersion == 0:
            return share[:, None] * self.survival(hazard, mean)
        tilt = 1 + self.dispersion * mean[:, None] * np.nan_to_num(hazard, posinf=0)
        shape = 1 / self.dispersion
        return self.survival(hazard, mean) * special.gammainc(shape, special.gammaincinv(shape, share)[:, None] * tilt)
