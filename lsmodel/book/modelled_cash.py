"""The cash of a period in a book that has no record of it, as the tape and the policies' terms imply."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Columns, Floats
from lsmodel.book.cash import claims_settled, premiums_since_purchase
from lsmodel.book.corrections import Closed, premiums_to_book, restated_opening
from lsmodel.book.matching import ABSENT, updated
from lsmodel.book.pair import Pair, as_known_on
from lsmodel.book.period import values_of
from lsmodel.book.roll_forward import STEPS, Movements
from lsmodel.book.trades import Trades
from lsmodel.valuation import Assumptions


@dataclass(frozen=True, eq=False)
class Booked(Columns):
    """Dollars by policy of a pair, or NaN: the last `price` in the accounts, and the premiums in each run's returns."""

    price: Floats
    premiums_then: Floats
    premiums_now: Floats


@dataclass(frozen=True, eq=False)
class ModelledCash(Columns):
    """Dollars by policy of a pair. The first four hold any corrections.

    bought_for, sold_for: what is set against the steps of purchases and of disposals.
    corrections, prior_cash: what corrections of open and of closed periods add to income.
    invested: cash paid less that received, each for the part of the period that was still to come.
    price: what a purchase with no price was taken to cost; else NaN. `unpriced` counts such trades.
    """

    premiums_paid: Floats
    claims_collected: Floats
    purchase_cost: Floats
    sale_proceeds: Floats
    bought_for: Floats
    sold_for: Floats
    corrections: Floats
    prior_cash: Floats
    invested: Floats
    price: Floats
    unpriced: Floats


def modelled_cash(
    pair: Pair,
    moved: Movements,
    trades: Trades,
    before: Assumptions,
    after: Assumptions,
    *,
    booked: Booked,
    closed: Closed | None,
) -> ModelledCash:
    """Each kind of cash is the move in what the runs' returns count, so that income is the move in their gains."""
    opening, closing = pair.opening, pair.closing
    is_new, kept = pair.opening_row == ABSENT, (pair.opening_row != ABSENT) & (pair.closing_row != ABSENT)

    def then(column: Floats) -> Floats:
        return updated(np.zeros(len(pair)), pair.opening_row, column)

    def now(column: Floats) -> Floats:
        return updated(np.zeros(len(pair)), pair.closing_row, column)

    own_premiums, own_claims = moved.of("premiums") + trades.premiums, trades.claims - moved.of("claims")
    added = booked.premiums_now - np.where(is_new & trades.priced_purchase, 0, booked.premiums_then)
    modelled = np.where(kept, then(premiums_to_book(pair, before, after.as_of)), own_premiums)
    premiums = np.where(np.isnan(added), modelled, added)
    settled = then(claims_settled(opening, before))
    claims = np.where(
        kept & ~(now(closing.policies.ended.astype(float)) > 0),
        now(claims_settled(closing, after)) - settled,
        own_claims,
    )
    same_share = kept & (then(opening.policies.owned_share) == now(closing.policies.owned_share))
    repriced = np.where(same_share, np.nan_to_num(now(closing.policies.purchase_price) - booked.price), 0)

    extra, more_claimed = np.round(premiums - own_premiums, 6), claims - own_claims
    restated = had = sold_then = np.zeros(len(pair), bool)
    if closed is not None:
        restated, had = (
            then(restated_opening(pair, before.as_of, closed)[1].astype(float)) > 0,
            closed.had(pair.policy_id),
        )
        sold_then = had & (restated | (trades.sold_on <= np.datetime64(closed.as_of)))
    # A new total of premiums that is out by no more than this may only be early or late.
    beyond_timing = np.abs(extra) > own_premiums + then(opening.policies.annual_premium) / 12
    of_claims = np.where(restated | (settled > 0), more_claimed, 0)
    prior = had * (of_claims - repriced) - extra * (restated | (had & beyond_timing))
    sold_for = np.where(sold_then, 0, trades.sale_proceeds)
    return ModelledCash(
        premiums_paid=own_premiums + extra,
        claims_collected=claims,
        purchase_cost=trades.purchase_cost - trades.premiums + trades.claims + repriced,
        sale_proceeds=trades.sale_proceeds,
        bought_for=trades.purchase_cost,
        sold_for=sold_for,
        corrections=of_claims - repriced - extra - prior,
        prior_cash=prior + trades.sale_proceeds - sold_for,
        invested=trades.capital(before.as_of, after.as_of) + (moved.of("premiums") + moved.of("claims")) / 2,
        price=np.where(is_new & trades.unpriced, trades.purchase_cost, np.nan),
        unpriced=trades.unpriced.astype(float),
    )


def with_late_purchases(
    pair: Pair, moved: Movements, trades: Trades, cash: ModelledCash, before: Assumptions, closed: Closed
) -> tuple[Movements, ModelledCash]:
    """A purchase that a closed period missed brings its opening value, less its cost until then, to prior periods.

    One that has no value on that day, as its LE came later, brings its closing value.
    """
    late = trades.priced_purchase & closed.missed(pair.policy_id, trades.bought_on)
    if not late.any():
        return moved, cash
    then = as_known_on(pair.closing.take(pair.closing_row[late]), before.as_of)
    value, cost = np.zeros((2, len(pair)))
    value[late] = values_of(then, before)
    cost[late] = then.policies.purchase_price + premiums_since_purchase(then, before) - claims_settled(then, before)
    cost[late] -= np.nan_to_num(then.policies.sale_price) * then.disposed(before.as_of)
    value, cost = np.where(np.isnan(value), (moved.of("purchases"), trades.purchase_cost), (value, cost))
    shift = np.array([(name == "prior_periods") - (name == "purchases") for name in STEPS])
    return (
        replace(moved, dollars=moved.dollars + value[:, None] * shift),
        replace(cash, bought_for=cash.bought_for - cost, prior_cash=cash.prior_cash - cost),
    )
