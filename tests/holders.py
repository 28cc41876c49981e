"""The holder's problem written out as in the paper, and left to a general-purpose optimiser."""

import numpy as np
from scipy import optimize

from lsmodel.offers import Cases, Frailty, Holder, Market

GOMPERTZ = -np.expm1(-0.04 * np.exp(0.11 * np.arange(31)))
SHORT = np.array([0.15, 0.2, 0.3, 0.45, 1.0])


def market(rates=GOMPERTZ, hurdle=0.04, holder=None, frailty=None, **case):
    case = {"face": 1e6, "annual_premium": 16_000, "wealth": 5e5} | case
    return Market(Cases.of(rates, **case), hurdle, holder or Holder(), frailty or Frailty())


def utilities(holder):
    aversion, payout = holder.risk_aversion, holder.riskless_rate / (1 + holder.riskless_rate)

    def utility(amount):
        return np.log(amount) if aversion == 1 else amount ** (1 - aversion) / (1 - aversion)

    return utility, lambda estate: holder.bequest_motive * utility(payout * estate) / payout


def best_plan(rates, holder, wealth, *, premium=0.0, benefit=0.0, income=0.0):
    """Utility and consumption, with wealth never negative. Money is in millions; terms may differ by year."""
    (utility, bequest), years, growth = utilities(holder), np.arange(len(rates)), 1 + holder.riskless_rate
    patience = 1 / (growth if holder.time_preference is None else 1 + holder.time_preference)
    alive = np.cumprod(np.append(1, 1 - rates[:-1])) * patience**years

    def closing(consumption):
        return (wealth + np.cumsum((income - premium - consumption) / growth**years)) * growth ** (years + 1)

    def total(consumption):
        estate = np.maximum(closing(consumption) + benefit, 1e-9)
        return alive @ (utility(consumption) + patience * rates * bequest(estate))

    start = np.full(len(rates), 0.004)
    found = optimize.minimize(
        lambda logs: -total(np.exp(logs)) / abs(total(start)),
        np.log(start),
        method="SLSQP",
        bounds=[(-12, 1)] * len(rates),
        constraints={"type": "ineq", "fun": lambda logs: closing(np.exp(logs))},
        options={"ftol": 1e-14, "maxiter": 500},
    )
    return total(np.exp(found.x)), np.exp(found.x)


def price_as_good_as(utility, rates, holder, wealth):
    return optimize.brentq(lambda cash: best_plan(rates, holder, cash)[0] - utility, 0.05, 2, xtol=1e-9) - wealth
