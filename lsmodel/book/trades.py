"""What a period's purchases cost and its disposals fetched, as far as the tape gives prices."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Columns, Dates, Floats
from lsmodel.book.cash import claims_settled, premiums_since_purchase
from lsmodel.book.corrections import Closed
from lsmodel.book.matching import ABSENT, updated
from lsmodel.book.pair import NO_DATE, Pair
from lsmodel.book.roll_forward import Movements
from lsmodel.valuation import Assumptions

_LATEST_ENTRY = np.timedelta64(31, "D")
"""A policy that joins the tape longer than this after its purchase is history put right, not the period's trade."""


@dataclass(frozen=True, eq=False)
class Trades(Columns):
    """By policy of a pair. A trade that is `unpriced` is taken at its value, and so makes no gain.

    purchase_cost: dollars of price and of `premiums` since the purchase, less the `claims` already collected.
    priced_purchase: whether the policy joined the tape at a known cost.
    sale_proceeds: dollars. A policy that the tape shows as gone, with no price, has fetched nothing.
    bought_on, sold_on: NaT where the tape does not say.
    """

    purchase_cost: Floats
    sale_proceeds: Floats
    unpriced: Bools
    bought_on: Dates
    sold_on: Dates
    premiums: Floats
    claims: Floats
    priced_purchase: Bools

    def capital(self, start: date, end: date) -> Floats:
        """Cost less proceeds, each for the part of the period that was still to come: half, where it has no date."""

        def to_come(days: Dates) -> Floats:
            length = np.timedelta64(max((end - start).days, 1), "D")
            return np.nan_to_num(np.clip((np.datetime64(end) - days) / length, 0, 1), nan=0.5)

        return self.purchase_cost * to_come(self.bought_on) - self.sale_proceeds * to_come(self.sold_on)


def trades_of(
    pair: Pair, moved: Movements, before: Assumptions, after: Assumptions, closed: Closed | None = None
) -> Trades:
    """A sale price that is added, corrected or withdrawn later counts in the period in which the tape changes."""
    held, opening, closing = pair.holdings(), pair.opening, pair.closing
    is_new, is_listed = pair.opening_row == ABSENT, pair.closing_row != ABSENT

    def then(column: Floats) -> Floats:
        return updated(np.full(len(pair), np.nan), pair.opening_row, column)

    def now(column: Floats) -> Floats:
        return updated(np.full(len(pair), np.nan), pair.closing_row, column)

    def dated(column: Dates) -> Dates:
        return updated(np.full(len(pair), NO_DATE), pair.closing_row, column)

    bought_on, sold_on = dated(closing.policies.purchase_date), dated(closing.policies.disposal_date)
    price, sale_price = now(closing.policies.purchase_price), now(closing.policies.sale_price)
    premiums, claims = np.zeros((2, len(pair)))
    if is_new.any():
        bought = closing.take(pair.closing_row[is_new])
        premiums[is_new], claims[is_new] = premiums_since_purchase(bought, after), claims_settled(bought, after)
    cost = np.where(is_new, price + premiums - claims, 0)
    added = price - then(opening.policies.purchase_price)
    cost = np.where(held.scale > 1, np.where(added > 0, added, np.nan), cost)

    fetched_before = np.nan_to_num(then(np.where(opening.disposed(date.max), opening.policies.sale_price, 0)))
    proceeds = np.where(is_listed, np.where(held.after, 0, np.nan_to_num(sale_price)) - fetched_before, np.nan)
    part_price = np.where(sale_price != then(opening.policies.sale_price), sale_price, np.nan)
    proceeds = np.where(held.scale < 1, part_price, proceeds)
    began = np.fmin(bought_on, np.fmin(sold_on, dated(closing.last_deaths())))
    history = began < np.datetime64(before.as_of) - _LATEST_ENTRY
    if closed is not None:
        history &= ~closed.missed(pair.policy_id, bought_on)
    unknown = is_new & (np.isnan(cost) | history)
    cost, proceeds = np.where(unknown, np.nan, cost), np.where(unknown, np.nan, proceeds)

    bought_value, sold_value = moved.of("purchases"), -moved.of("disposals")
    return Trades(
        purchase_cost=np.where(np.isnan(cost), bought_value, cost),
        sale_proceeds=np.where(np.isnan(proceeds), sold_value, proceeds),
        unpriced=(np.isnan(cost) & (bought_value != 0)) | (np.isnan(proceeds) & (sold_value != 0)),
        bought_on=np.where(is_new & ~unknown, bought_on, NO_DATE),
        sold_on=np.where(held.after, NO_DATE, sold_on),
        premiums=np.where(unknown, 0, premiums),
        claims=np.where(unknown, 0, claims),
        priced_purchase=is_new & ~unknown,
    )
