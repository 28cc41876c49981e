"""Offers on the policies of a pool, each on its own curve and premiums."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats, Ints, Texts
from lsmodel.offers.cases import Means, held_contracts, monthly_terms
from lsmodel.offers.frailty import Frailty
from lsmodel.offers.market import Market, Offers
from lsmodel.offers.utility import Holder
from lsmodel.valuation import Assumptions, Contracts, Pool, project
from lsmodel.valuation.pool import NO_LIFE


@dataclass(frozen=True, eq=False)
class Bids:
    """`uncovered` gives, for each policy, the reason that the model does not cover it, or an empty text.

    `offers`, `wealth` and `surrender_value` are of the `covered` rows.
    """

    uncovered: Texts
    covered: Ints
    offers: Offers
    wealth: Floats
    surrender_value: Floats


def bid_on(
    pool: Pool,
    assumptions: Assumptions,
    months: int | None = None,
    *,
    holder: Holder = Holder(),  # noqa: B008 (these are frozen)
    frailty: Frailty = Frailty(),  # noqa: B008
    means: Means = Means(),  # noqa: B008
) -> Bids:
    """Price a pool, or a shard of one on the whole pool's `months`, with the discount rate as the hurdle.

    The buyer counts in months as the valuation does, so a fair price is the policy's value. The holder plans in years,
    pays no servicing fee, and has no horizon.
    """
    bought = project(pool, replace(assumptions, floor_at_zero=False), months)
    held = replace(bought, contracts=held_contracts(pool, assumptions, bought.months))
    uncovered = _why_uncovered(pool, held.contracts)
    rows = np.flatnonzero(uncovered == "")
    terms = (monthly_terms(projection).take(rows) for projection in (held, bought))
    cases = means.cases(next(terms), next(terms), holder, pool.policies.take(rows))
    offers = Market(cases, assumptions.discount_rate, holder, frailty).offers()
    if assumptions.floor_at_zero:
        offers = replace(offers, fair_price=np.maximum(offers.fair_price, 0))
    return Bids(uncovered, rows, offers, cases.wealth, cases.surrender_value)


def _why_uncovered(pool: Pool, contracts: Contracts) -> Texts:
    reasons = {
        "the insured has died": contracts.life == NO_LIFE,
        "two lives are insured, and the model has one holder with one frailty": contracts.life_2 != NO_LIFE,
        "the policy's cover has ended": contracts.end_month == 0,
        "the seller retains part of the benefit, and the model is of a whole sale": pool.policies.retained_benefit > 0,
        "no benefit is left to buy": contracts.benefit <= 0,
    }
    return np.select(list(reasons.values()), list(reasons), "").astype(object)
