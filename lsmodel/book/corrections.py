"""What tonight's tape says otherwise of the past: the opening as it should have been, and its premiums."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats, Texts
from lsmodel.book.cash import premiums_due, premiums_paid
from lsmodel.book.matching import ABSENT, rows_of, updated
from lsmodel.book.pair import NO_DATE, Pair, exit_dates
from lsmodel.valuation import Assumptions, Pool

_ONE_DAY = np.timedelta64(1, "D")
_FACTS = ("female", "smoker", "birth_date")


@dataclass(frozen=True, eq=False)
class Closed:
    """The last date that a book has closed, the policies that it then had, and the date `since` which it has run."""

    as_of: date
    policy_id: Texts
    since: date

    def had(self, policy_id: Texts) -> Bools:
        return rows_of(policy_id, self.policy_id) != ABSENT

    def missed(self, policy_id: Texts, bought_on: Dates) -> Bools:
        """Whether each policy was bought in a closed period, and was not on its tape."""
        return (bought_on > np.datetime64(self.since)) & (bought_on <= np.datetime64(self.as_of)) & ~self.had(policy_id)


def is_revised(then: Dates, now: Dates, day: date) -> Bools:
    """Whether a date has changed, and either of the two is on or before `day`."""
    return (then != now) & (np.fmin(then, now) <= np.datetime64(day))


def restated_opening(pair: Pair, opened: date, closed: Closed) -> tuple[Pool, Bools]:
    """The opening pool with tonight's news of the closed periods, and which of its policies that changes.

    That news is a death or a disposal dated in them, and a correction of a face, a sex, a birth date or smoking.
    """
    opening, closing, had = pair.opening, pair.closing, closed.had(pair.opening.policies.policy_id)
    policies, lives, today = opening.policies, opening.lives, np.datetime64(opened)
    row, life = rows_of(policies.policy_id, closing.policies.policy_id), rows_of(lives.life_id, closing.lives.life_id)

    def by_then(dates: Dates) -> Dates:
        return np.where(dates <= today, dates, NO_DATE)

    insured, died = np.zeros(len(lives), bool), pair.reported.lives.death_date
    insured[policies.life[had]] = insured[policies.partner[had]] = True
    changed = insured & is_revised(lives.death_date, died, closed.as_of)
    facts = {"death_date": np.where(changed, by_then(died), lives.death_date)}
    for name in _FACTS:
        then = getattr(lives, name)
        now = updated(then, life, getattr(closing.lives, name))
        differs = insured & (then == then) & (now == now) & (then != now)
        facts[name], changed = np.where(differs, now, then), changed | differs

    left_on = updated(policies.disposal_date, row, closing.policies.disposal_date)
    face, share = (updated(getattr(policies, x), row, getattr(closing.policies, x)) for x in ("face", "owned_share"))
    left = had & is_revised(policies.disposal_date, left_on, closed.as_of)
    misstated = had & (face != policies.face) & (share == policies.owned_share)
    on_changed_life = changed[policies.life] | changed[policies.partner]
    terms = replace(
        policies,
        face=np.where(misstated, face, policies.face),
        disposal_date=np.where(left, by_then(left_on), policies.disposal_date),
        paid_date=np.where(on_changed_life, pair.reported.policies.paid_date, policies.paid_date),
        unpaid=np.where(on_changed_life, pair.reported.policies.unpaid, policies.unpaid),
    )
    return replace(opening, policies=terms, lives=replace(lives, **facts)), on_changed_life | left | misstated


def premiums_to_book(pair: Pair, before: Assumptions, until: date) -> Floats:
    """Dollars by opening policy, on its opening terms: the period's premiums and fees, less those that were booked
    after a death or a disposal that is now known, and plus those that were left out for one that is withdrawn.
    """
    opening, opened = pair.opening, np.datetime64(before.as_of)
    left_then = exit_dates(opening, opening, np.full(len(opening), NO_DATE))
    left_now = exit_dates(opening, pair.closing, left_then)

    def stop(pool: Pool, left_on: Dates) -> Dates:
        return np.fmin(np.fmax(np.fmin(pool.last_deaths() + _ONE_DAY, left_on), pool.policies.purchase_date), opened)

    def ended(pool: Pool, left_on: Dates) -> Dates:
        return np.where(np.isnat(np.fmin(pool.last_deaths(), left_on)), opened, stop(pool, left_on))

    then, now = ended(opening, left_then), ended(pair.reported, left_now)
    revised = premiums_due(opening, before, np.minimum(then, now), np.maximum(then, now)) * np.where(now < then, -1, 1)
    held = replace(pair.reported, policies=replace(pair.reported.policies, disposal_date=left_now))
    return revised + premiums_paid(held, before, np.fmin(left_now, np.datetime64(until)))
