"""Offers on the policies of a pool, each on its own curve and premiums."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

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

    The rest are of the `covered` rows. `other_offers`, (factor, row), are the dollars that would be offered if each
    wealth that was assumed were multiplied by each of the `wealth_factors` that were asked for.
    """

    uncovered: Texts
    covered: Ints
    offers: Offers
    wealth: Floats
    surrender_value: Floats
    other_offers: Floats = field(default_factory=lambda: np.empty((0, 0)))


def bid_on(
    pool: Pool,
    assumptions: Assumptions,
    months: int | None = None,
    *,
    holder: Holder = Holder(),  # noqa: B008 (these are frozen)
    frailty: Frailty = Frailty(),  # noqa: B008
    means: Means = Means(),  # noqa: B008
    wealth_factors: Sequence[float] = (),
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
    market, assumed = Market(cases, assumptions.discount_rate, holder, frailty), np.isnan(pool.policies.wealth[rows])
    offers = market.offers()
    others = np.tile(offers.offer_price, (len(wealth_factors), 1))
    for prices, factor in zip(others, wealth_factors if assumed.any() else (), strict=False):
        prices[assumed] = market.offer_prices(factor * cases.wealth)[assumed]
    if assumptions.floor_at_zero:
        offers = replace(offers, fair_price=np.maximum(offers.fair_price, 0))
    return Bids(uncovered, rows, offers, cases.wealth, cases.surrender_value, others)


def _why_uncovered(pool: Pool, contracts: Contracts) -> Texts:
    reasons = {
        "the policy has been sold or given up": contracts.disposed,
        "the insured has died": contracts.life == NO_LIFE,
        "two lives are insured, and the model has one holder with one frailty": contracts.life_2 != NO_LIFE,
        "the policy's cover has ended": contracts.end_month == 0,
        "the seller retains part of the benefit, and the model is of a whole sale": pool.policies.retained_benefit > 0,
        "no benefit is left to buy": contracts.benefit <= 0,
    }
    return np.select(list(reasons.values()), list(reasons), "").astype(object)
