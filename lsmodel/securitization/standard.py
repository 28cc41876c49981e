"""A senior note, a mezzanine note and equity, sized to a pool from some of its paths."""

import math
from dataclasses import replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.securitization.deal import Deal, Equity, Facility, Fees, Note, Reserve
from lsmodel.securitization.performance import yield_of
from lsmodel.securitization.waterfall import BLOCK, blocks, run_waterfall
from lsmodel.simulation import PathCashFlows
from lsmodel.stress import premium_reserve

_CONFIDENCE = 0.99
_LAST_POLICIES, _LAST_POLICIES_MONTHS = 3, 240


def no_standard_deal(value: float) -> str | None:
    """Why a pool of this value has none, if it has none."""
    return None if value >= 1 else f"the pool is worth {value:,.0f} dollars, so no notes can be sized to it"


def standard_deal(sample: PathCashFlows, *, value: float, discount_rate: float, claim_lag_months: int) -> Deal:
    """The tranches add up to the pool's `value` and the reserve. Their rates follow `discount_rate`.

    The mezzanine accrues, so that on no path does it lose less than the senior note. The equity's hurdle is its
    expected yield on the `sample`, held between the discount rate and 100%.
    """
    if reason := no_standard_deal(value):
        raise InputError(reason)
    rate, premiums = max(discount_rate, 0), sample.premium_cents / 100
    year_of_premiums = float(np.add.reduceat(premiums.mean(axis=0), np.arange(0, premiums.shape[1], 12)).max())
    cash = _rounded(premium_reserve(_deepest_fall(sample), _CONFIDENCE))
    last_few = premiums[(sample.in_force > 0) & (sample.in_force <= _LAST_POLICIES)]
    reserve = Reserve(
        size=cash,
        months=math.ceil(12 * max(cash / year_of_premiums, 2)) if cash else 0,
        minimum=min(cash, _rounded(_LAST_POLICIES_MONTHS * last_few.mean())) if len(last_few) else 0,
        rate=rate / 4,
    )
    poor, fair = np.quantile(sample.value(discount_rate) + cash, [0.01, 0.25])
    senior = _rounded(np.clip(0.7 * poor, 0.1 * value, 0.6 * value))
    mezzanine = _rounded(np.clip(0.9 * fair - senior, 0.1 * value, 0.2 * value))
    collected = np.cumsum(sample.benefit_cents.sum(axis=0, dtype=float))
    maturity = 12 * (int(np.searchsorted(collected, _CONFIDENCE * collected[-1])) // 12 + 1)
    deal = Deal(
        notes=(
            Note("senior", senior, rate / 2, maturity),
            Note("mezzanine", mezzanine, rate * 3 / 4, maturity, seniority=2, accrues=True),
        ),
        equity=Equity(round(value + cash - senior - mezzanine, 2), discount_rate),
        fees=Fees(benefit_share=0.005),
        reserve=reserve,
        facility=Facility(_rounded(year_of_premiums), rate * 2 / 3, 0.005, maturity),
    )
    paid = sum(run_waterfall(deal, x, claim_lag_months).principal[:, -1].sum(axis=0) for x in blocks(sample, BLOCK))
    to_equity = np.asarray(paid) / (100 * len(premiums))
    hurdle = np.clip(np.floor(1e4 * yield_of(to_equity, deal.equity.size)) / 1e4, discount_rate, 1)
    return replace(deal, equity=replace(deal.equity, hurdle=float(hurdle)))


def _deepest_fall(sample: PathCashFlows) -> Floats:
    """By path, of cash to date from any earlier peak: an early claim is paid out, and meets no later premium."""
    to_date = np.cumsum(sample.benefit_cents - sample.premium_cents, axis=1)
    return (np.maximum.accumulate(np.maximum(to_date, 0), axis=1) - to_date).max(axis=1) / 100


def _rounded(dollars: float) -> float:
    """To three significant figures."""
    return round(float(f"{dollars:.3g}"), 2)
