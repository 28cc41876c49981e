"""What the fund has paid and received for each policy, up to the valuation date."""

from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Bools, Floats, Texts
from lsmodel.returns.irr import PastFlows
from lsmodel.returns.premiums import past_premiums
from lsmodel.valuation import Assumptions, Pool, Schedule
from lsmodel.valuation.claim_steps import net_benefits
from lsmodel.valuation.claims import recoverable
from lsmodel.valuation.payments import claim_dates, maturities

MATURITY, SALE, LAPSE = "maturity", "sale", "lapse"

_ONE_DAY, _NO_DATE = np.timedelta64(1, "D"), np.datetime64("NaT", "D")


@dataclass(frozen=True, eq=False)
class History:
    """By policy, in dollars; an amount that the tape does not determine is NaN.

    premiums: paid since the purchase, with servicing fees, as found from `premium_source`.
    cost: the purchase price and those premiums.
    over: whether the policy has paid its claim, been sold, lapsed or expired. `ending` says which, if that is known.
    proceeds: the claim collected, or the price of the sale; in a book, also what came in on a policy still held.
    gap: why the policy's dated `flows` are not known, and so not given; empty if they are.
    """

    premiums: Floats
    premium_source: Texts
    cost: Floats
    over: Bools
    ending: Texts
    proceeds: Floats
    gap: Texts
    flows: PastFlows


def history_of(pool: Pool, assumptions: Assumptions, status: Texts) -> History:
    """`status` is that of `PolicyValues`. A premium that is due on the valuation date belongs to the future."""
    policies, today, death = pool.policies, np.datetime64(assumptions.as_of), pool.last_deaths()
    collected, disposed, maturity = status == "closed", status == "disposed", maturities(pool, assumptions).day
    late_benefit = net_benefits(pool, pool.faces(assumptions.as_of))[1]
    expiry = np.where(late_benefit > 0, _NO_DATE, maturity)
    over = collected | disposed | ((status == "lapsed") & (expiry <= today))
    undated_end = disposed & ~(policies.disposal_date <= today)

    sold_for = np.where(undated_end, policies.sale_price, np.nan_to_num(policies.sale_price))
    proceeds = np.select([collected, disposed], [recoverable(pool, assumptions), sold_for], 0.0)
    banked, actual = ~np.isnan(policies.booked_proceeds), pool.payments
    proceeds = np.where(banked, policies.booked_proceeds, proceeds)
    claim_day = np.where(np.isnat(policies.paid_date), claim_dates(pool, assumptions), policies.paid_date)
    left_on = np.select([collected, disposed], [np.minimum(claim_day, today), policies.disposal_date], _NO_DATE)
    paying_until = np.fmin(np.fmin(death + _ONE_DAY, expiry), np.fmin(left_on, today))
    # A book's actual payments keep their own dates. The rest of its premiums came before the first of them.
    upkeep = actual.take(actual.part == "premiums")
    np.fmin.at(paying_until, upkeep.policy, upkeep.date)
    kept_up = -np.bincount(upkeep.policy, upkeep.amount, len(pool))
    earlier = replace(pool, policies=replace(policies, booked_premiums=policies.booked_premiums - kept_up))
    paid = past_premiums(earlier, assumptions, np.where(undated_end, _NO_DATE, paying_until))

    unbought = policies.purchase_date > today
    gaps = {
        "no purchase price": np.isnan(policies.purchase_price),
        "no purchase date": np.isnat(policies.purchase_date),
        "bought after the valuation date": unbought,
        "ended on an unknown date": undated_end,
        "ended before its purchase": left_on < policies.purchase_date,
    }
    gap = np.select(list(gaps.values()), list(gaps), "").astype(object)
    rows, known, premiums = np.arange(len(pool)), gap == "", np.where(unbought, np.nan, paid.total + kept_up)
    flows = Schedule.concatenate(
        [
            Schedule(rows, policies.purchase_date, -policies.purchase_price).take(
                ~np.isin(rows, actual.policy[actual.part == "price"])
            ),
            Schedule(paid.payments.policy, paid.payments.date, -paid.payments.amount),
            Schedule(rows, left_on, proceeds).take(over & (proceeds > 0) & ~(banked & np.isin(rows, actual.policy))),
            Schedule(actual.policy, actual.date, actual.amount),
        ]
    )
    order = np.argsort(flows.policy, kind="stable")
    flows = flows.take(order[known[flows.policy[order]]])
    endings = {LAPSE: over & (proceeds == 0), MATURITY: collected, SALE: over & (proceeds > 0)}
    return History(
        premiums=premiums,
        premium_source=np.where(unbought, "", paid.source),
        cost=policies.purchase_price + premiums,
        over=over,
        ending=np.select(list(endings.values()), list(endings), "").astype(object),
        proceeds=proceeds,
        gap=gap,
        flows=PastFlows(flows.policy, (today - flows.date).astype(np.int64), flows.amount),
    )
