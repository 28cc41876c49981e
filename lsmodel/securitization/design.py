"""The best contract to write on an exposure: the senior claim `min(cap, D)`."""

from dataclasses import dataclass

import numpy as np

from lsmodel.errors import InputError
from lsmodel.late_imports import optimize, special
from lsmodel.securitization.equilibrium import Equilibrium
from lsmodel.securitization.exposures import Exposure

_LEVELS = np.concatenate([[0], special.ndtr(np.linspace(-5, 5, 31)), [1]])
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Sale:
    """The sale of `min(cap, D)`, in expectation before the seller learns her state. A whole sale's cap is infinite."""

    cap: float
    worst_value: float
    value: float
    fraction_sold: float
    payoff: float
    information_cost: float


@dataclass(frozen=True)
class Design:
    """Where no cap beats selling whole, `best` is `whole`."""

    best: Sale
    whole: Sale

    @property
    def gain(self) -> float:
        return self.best.payoff - self.whole.payoff


def sell(exposure: Exposure, discount_factor: float, cap: float = np.inf) -> Sale:
    """A claim that is worth nothing or less in the worst case finds no buyer."""
    values, chances = exposure.values(cap), exposure.chances
    worst, value = float(values.min()), float((chances * values).sum())
    market = Equilibrium(max(worst, 0), discount_factor)
    sold = float((chances * market.fraction_sold(values)).sum()) if worst > 0 else 0.0
    payoff = float((chances * market.payoff(values)).sum()) if worst > 0 else 0.0
    return Sale(cap, worst, value, sold, payoff, (1 - discount_factor) * value - payoff)


def best_contract(exposure: Exposure, discount_factor: float) -> Design:
    """Maximise the expected payoff over caps: among quantiles of `D` first, since it can have more than one peak."""
    whole = sell(exposure, discount_factor)
    if not whole.worst_value > 0:
        raise InputError(f"the worst-case value must be positive, but is {whole.worst_value:g}")
    quantiles = exposure.quantiles(_LEVELS)
    caps = np.unique(np.append(quantiles, np.linspace(0, quantiles.max(), len(_LEVELS))))

    def forgone(cap: float) -> float:
        return -sell(exposure, discount_factor, cap).payoff

    at = int(np.argmin([forgone(cap) for cap in caps]))
    low, high = caps[max(at - 1, 0)], caps[min(at + 1, len(caps) - 1)]
    refined = optimize.minimize_scalar(forgone, bounds=(low, high), options={"xatol": _ROUNDING * whole.worst_value})
    best = sell(exposure, discount_factor, float(min(caps[at], refined.x, key=forgone)))
    return Design(best if best.payoff > whole.payoff * (1 + _ROUNDING) else whole, whole)
