"""Join a held pool and one on offer, and record a trade in the result."""

from dataclasses import replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.valuation import Benefits, Lives, Policies, Pool, Reports, Schedule
from lsmodel.valuation.pool import NO_LIFE


def common_lives(first: Pool, second: Pool) -> tuple[Ints, Ints]:
    """The rows, in each pool, of the lives that both have."""
    return np.intersect1d(first.lives.life_id, second.lives.life_id, return_indices=True)[1:]


def joined(first: Pool, second: Pool) -> Pool:
    """The policies of both, in order. A life that both have is one life, with the record and the reports of `first`."""
    life = len(first.lives) + np.arange(len(second.lives))
    reports, terms = replace(second.reports, life=life[second.reports.life]), second.policies
    in_first, in_second = common_lives(first, second)
    life[in_second] = in_first
    terms = replace(terms, life=life[terms.life], life_2=np.where(terms.life_2 == NO_LIFE, NO_LIFE, life[terms.life_2]))
    return Pool(
        Policies.concatenate([first.policies, terms]),
        Lives.concatenate([first.lives, second.lives]),
        Reports.concatenate([first.reports, reports]),
        Schedule.concatenate([first.schedule, replace(second.schedule, policy=second.schedule.policy + len(first))]),
        Benefits.concatenate([first.benefits, replace(second.benefits, policy=second.benefits.policy + len(first))]),
    ).take(slice(None))


def with_trade(pool: Pool, bought: Bools, sold: Bools, price: Floats, day: date) -> Pool:
    """The same policies, with the day and the price of each that was bought or sold."""
    terms, today = pool.policies, np.datetime64(day)
    changes = {
        "purchase_price": np.where(bought, price, terms.purchase_price),
        "purchase_date": np.where(bought, today, terms.purchase_date),
        "premiums_paid": np.where(bought, np.nan, terms.premiums_paid),
        "asking_price": np.where(bought, np.nan, terms.asking_price),
        "sale_price": np.where(sold, price, terms.sale_price),
        "disposal_date": np.where(sold, today, terms.disposal_date),
    }
    return replace(pool, policies=replace(terms, **changes))
