"""A rise in the cost of insurance: what it does to the premiums and benefits of a pool."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints, Texts, group_rows, group_starts
from lsmodel.valuation import Benefits, Pool, Schedule
from lsmodel.valuation.universal_life import Funding
from lsmodel.valuation.universal_life.months import day_keys


@dataclass(frozen=True, eq=False)
class RateRise:
    """What solving the premiums again adds to them and to the benefits, in dollars for whole policies.

    `policy_id` has each policy that was solved. In the changes, `policy` is a place in it.
    """

    policy_id: Texts
    premiums: Schedule
    benefits: Benefits

    @classmethod
    def between(cls, policy_id: Texts, before: Funding, after: Funding, as_of: date) -> "RateRise":
        policy, day = before.ledger.policy, before.ledger.date
        added = (after.ledger.premium - before.ledger.premium).round(2)
        change = replace(before, benefit=(after.benefit - before.benefit).round(2))
        return cls(
            policy_id, Schedule(policy, day, added).take(added != 0), change.benefits(np.zeros(len(policy_id)), as_of)
        )

    def _places(self, pool: Pool) -> Ints:
        places = {policy_id: place for place, policy_id in enumerate(self.policy_id)}
        return np.array([places.get(policy_id, -1) for policy_id in pool.policies.policy_id], np.int64)

    def solved(self, pool: Pool, chosen: Bools) -> Bools:
        """Those of the `chosen` policies that have an account and a schedule."""
        return chosen & (self._places(pool) >= 0) & (np.diff(group_starts(pool.schedule.policy, len(pool))) > 0)

    def applied(self, pool: Pool, chosen: Bools) -> tuple[Pool, Bools]:
        """The pool with the changes made to those `chosen` policies that were solved, and which they are.

        No premium is added after the end of a policy's own schedule.
        """
        place, solved = self._places(pool), self.solved(pool, chosen)
        starts = group_starts(pool.schedule.policy, len(pool))
        policies, share = np.flatnonzero(solved), pool.policies.owned_share
        rows, owner = group_rows(self.premiums.policy, place[policies])
        added = Schedule(policies[owner], self.premiums.date[rows], self.premiums.amount[rows] * share[policies[owner]])
        added = added.take(added.date <= pool.schedule.date[starts[added.policy + 1] - 1])
        rows, owner = group_rows(self.benefits.policy, place[policies])
        faces = Benefits(policies[owner], self.benefits.date[rows], self.benefits.amount[rows] * share[policies[owner]])
        return replace(pool, schedule=_with_payments(pool.schedule, added), benefits=_with_faces(pool, faces)), solved


def _with_payments(schedule: Schedule, added: Schedule) -> Schedule:
    """A change joins the first payment on its date, or else is a payment of its own."""
    keys, wanted = day_keys(schedule.policy, schedule.date), day_keys(added.policy, added.date)
    at = np.searchsorted(keys, wanted)
    joins, amount = keys[at] == wanted, schedule.amount.copy()
    # Rounded, so that payments that are equal in cents stay equal, and are placed in their months alike.
    amount[at[joins]] = (amount[at[joins]] + added.amount[joins]).round(6)
    both = Schedule.concatenate([replace(schedule, amount=amount), added.take(~joins)])
    return replace(both, amount=np.maximum(both.amount, 0)).take(
        np.argsort(day_keys(both.policy, both.date), kind="stable")
    )


def _with_faces(pool: Pool, changes: Benefits) -> Benefits:
    both = Benefits.concatenate([pool.benefits, changes])
    both = both.take(np.unique(day_keys(both.policy, both.date), return_index=True)[1])
    face = _in_force(pool.benefits, both, pool.policies.face[both.policy]) + _in_force(
        changes, both, np.zeros(len(both))
    )
    return replace(both, amount=np.maximum(face, 0))


def _in_force(steps: Benefits, at: Benefits, otherwise: Floats) -> Floats:
    """The amount of `steps` that holds for each policy and date of `at`."""
    row = np.searchsorted(day_keys(steps.policy, steps.date), day_keys(at.policy, at.date), side="right") - 1
    return np.where(np.append(steps.policy, -1)[row] == at.policy, np.append(steps.amount, 0.0)[row], otherwise)
