"""The cases that offers are made on: from a life table as in the paper, or from a pool's own curves and contracts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.offers.keeping import premium_reserve
from lsmodel.offers.terms import Terms
from lsmodel.offers.utility import Holder
from lsmodel.valuation import Assumptions, Contracts, Policies, Pool, Projection
from lsmodel.valuation.contracts import contracts_of
from lsmodel.valuation.discount import Discount, own_factors
from lsmodel.valuation.expected import policy_survival


@dataclass(frozen=True, eq=False)
class Cases:
    """One policy a row, as its `holder` sees it, in years, and as a `buyer` does, in years or months.

    wealth: the holder's dollars, beside the policy.
    surrender_value: what the insurer would pay her today, below which she takes no offer.
    """

    holder: Terms
    buyer: Terms
    wealth: Floats
    surrender_value: Floats

    def __len__(self) -> int:
        return len(self.wealth)

    def take(self, rows: Ints | Bools | slice) -> "Cases":
        return Cases(self.holder.take(rows), self.buyer.take(rows), self.wealth[rows], self.surrender_value[rows])

    @classmethod
    def of(
        cls, rates: Floats, *, face: float, annual_premium: float, wealth: float, surrender_value: float = 0.0
    ) -> Self:
        """One case in annual steps. `rates` are death rates from this year on; all who reach the last die in it."""
        with np.errstate(divide="ignore"):
            hazard = np.concatenate([[0], -np.log1p(-rates[:-1]).cumsum(), [np.inf]])
        level = np.ones((1, len(rates)))
        terms = Terms(hazard[None], annual_premium * level, face * level)
        return cls(terms, terms, np.array([wealth], float), np.array([surrender_value], float))


@dataclass(frozen=True)
class Means:
    """What a holder is taken to have where the tape does not say, as shares of the face.

    Her wealth is `wealth_share`, or as much more as leaves `spare_share` once she has put by every premium. The holder
    in Zhu and Bauer (2013) has a half, and a fifth to spare. Most settled policies cost far more than hers, and one who
    cannot afford the premiums would sell whatever her health.
    """

    wealth_share: float = 0.5
    spare_share: float = 0.2
    surrender_share: float = 0.0

    def cases(self, held: Terms, bought: Terms, holder: Holder, policies: Policies | None = None) -> Cases:
        """The cases on these terms, with the wealth and the surrender value of `policies` where they have them."""
        yearly = held.yearly()
        face = yearly.benefit.max(axis=1) if policies is None else policies.face
        wealth = np.maximum(self.wealth_share * face, premium_reserve(yearly, holder) + self.spare_share * face)
        surrender_value = self.surrender_share * face
        if policies is not None:
            wealth = np.where(np.isnan(policies.wealth), wealth, policies.wealth)
            surrender_value = np.where(np.isnan(policies.surrender_value), surrender_value, policies.surrender_value)
        return Cases(yearly, bought, wealth, surrender_value)


def held_contracts(pool: Pool, assumptions: Assumptions, months: int) -> Contracts:
    """The contracts in their holders' hands: the servicing fee and the horizon are the buyer's alone."""
    unserviced = replace(pool, policies=replace(pool.policies, servicing_fee=np.zeros(len(pool))))
    return contracts_of(unserviced, replace(assumptions, horizon_years=None), months - assumptions.claim_delay)


def monthly_terms(projection: Projection) -> Terms:
    """Each policy's own curve, premiums and benefit. Their value at the discount rate is the valuation's."""
    contracts, months = projection.contracts, projection.months
    survival = policy_survival(projection.lives, contracts, months)
    with np.errstate(divide="ignore"):
        hazard = np.maximum.accumulate(-np.log(np.minimum(survival, 1)), axis=1)
    terms = Terms(hazard, contracts.monthly_premiums(months), contracts.monthly_claims(months))
    if (discount := projection.discount) and discount.curve:
        factors = own_factors(discount, projection.spread, len(contracts), months + contracts.claim_delay)
        terms = replace(terms, tilt=factors / Discount(discount.rate).monthly(factors.shape[1]))
    return replace(terms, steps_a_year=12, lag_steps=contracts.claim_lag_months)
