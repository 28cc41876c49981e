"""Explain a move in value by changing one thing at a time, and valuing every policy again after each change."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from lsmodel.arrays import Columns, Floats, Texts
from lsmodel.book.corrections import Closed, restated_opening
from lsmodel.book.matching import ABSENT, same_records, updated
from lsmodel.book.pair import Pair, pair_up
from lsmodel.book.period import through_the_period, values_of
from lsmodel.mortality.force_error import ForceError
from lsmodel.valuation import Assumptions, Pool

STEPS = {
    "prior_periods": "Prior periods",
    "time": "Passage of time",
    "premiums": "Premiums paid",
    "maturities": "Maturities against expected",
    "claims": "Claims collected",
    "purchases": "Purchases",
    "disposals": "Disposals",
    "le_updates": "LE updates",
    "premium_changes": "Premium changes",
    "terms": "Other changes of terms",
    "method": "Trend or method",
    "carriers": "Carriers' risks",
    "error_model": "Model of the error in the LEs",
    "experience": "Learnt error in the LEs",
    "measure": "Central or mean value",
    "yield_curve": "Yield curve",
    "discount_rate": "Discount rate",
}
"""The steps in their order, with their labels."""

_OWN_RATES = ("discount_rate", "extra_spread")
_PREMIUM_TERMS = ("annual_premium", "premium_growth", "premium_date", "premium_end_age", "servicing_fee")


@dataclass(frozen=True, eq=False)
class Movements(Columns):
    """dollars: (policy, step), the change in value at each of `STEPS`."""

    policy_id: Texts
    dollars: Floats

    def of(self, step: str) -> Floats:
        """One step's dollars, by policy."""
        return self.dollars[:, list(STEPS).index(step)]


def roll_forward(
    pair: Pair,
    before: Assumptions,
    after: Assumptions,
    *,
    closed: Closed | None = None,
    relearnt: ForceError | None = None,
) -> Movements:
    """Each step is the difference of two valuations, on the opening assumptions until the step of method.

    A policy that cannot be valued at some step (a new age that the old table lacks) moves at the next step that can.
    The first step is what the closing tape says otherwise of the periods that are `closed`. If the model of the error
    in the LEs has changed, `relearnt` is what the opening would have learnt on the new one.
    """
    opened = restated = values_of(pair.opening, before)
    if closed is not None:
        opening, changed = restated_opening(pair, before.as_of, closed)
        if changed.any():
            restated = updated(
                opened, np.where(changed, changed.cumsum() - 1, ABSENT), values_of(opening.take(changed), before)
            )
            pair = pair_up(opening, before, pair.closing, after, paid_if_gone=False)
    valued = _Revaluations(pair, before, after)
    period, held = valued.period, valued.holdings
    steps: dict[str, Callable[[Floats], Floats]] = {
        "prior_periods": lambda _: valued.of_opening(restated),
        "time": lambda _: valued.of_opening(period.expected),
        "premiums": lambda _: valued.of_opening(period.expected + period.paid),
        "maturities": lambda _: valued.of_opening(period.value + period.collected),
        "claims": lambda _: valued.of_opening(period.value),
        "purchases": lambda so_far: np.where(held.before, so_far * np.maximum(held.scale, 1), valued.as_told),
        "disposals": lambda so_far: np.where(held.after, so_far * np.minimum(held.scale, 1), 0),
        "le_updates": lambda so_far: valued.changed(so_far, valued.old, valued.with_new_lives),
        "premium_changes": lambda so_far: valued.changed(so_far, valued.with_new_lives, valued.with_new_premiums),
        "terms": lambda _: valued.as_told,
        **{name: partial(valued.on_basis, basis) for name, basis in _bases(before, after, relearnt).items()},
        "discount_rate": valued.at_new_rates,
    }
    so_far, moves = valued.of_opening(opened), []
    for name in STEPS:
        reached = steps[name](so_far)
        reached = np.where(np.isnan(reached), so_far, reached)
        moves.append(reached - so_far)
        so_far = reached
    return Movements(pair.policy_id, np.transpose(moves))


def _bases(before: Assumptions, after: Assumptions, relearnt: ForceError | None) -> dict[str, Assumptions | None]:
    """The assumptions after each step from that of method to that of the curve; None where a step changes nothing."""
    changes: dict[str, dict[str, Any]] = {
        "carriers": {"carriers": after.carriers},
        "error_model": {"experience": relearnt or before.experience},
        "experience": {"experience": after.experience, "le_error": after.le_error},
        "measure": {"measure": after.measure},
        "yield_curve": {"curve": before.curve and (after.curve or before.curve)},
    }
    basis = replace(after.discounting_as(before), **{x: getattr(before, x) for step in changes.values() for x in step})
    bases: dict[str, Assumptions | None] = {"method": basis}
    for name, change in changes.items():
        is_same = all(getattr(basis, key) == new for key, new in change.items())
        basis = replace(basis, **change)
        bases[name] = None if is_same else basis
    return bases


class _Revaluations:
    """The valuations that the steps pass through, each by policy of the pair."""

    def __init__(self, pair: Pair, before: Assumptions, after: Assumptions) -> None:
        self.pair, self.after, self.aged = pair, after, replace(before, as_of=after.as_of)
        self.period, self.holdings = through_the_period(pair, before, self.aged), pair.holdings()
        self.kept = self.holdings.before & self.holdings.after
        old_rows, new_rows = pair.opening_row[self.kept], pair.closing_row[self.kept]

        own_rates = {name: getattr(pair.closing.policies, name).copy() for name in _OWN_RATES}
        for name, rates in own_rates.items():
            rates[new_rows] = getattr(pair.opening.policies, name)[old_rows]
        self.told = told = replace(pair.closing, policies=replace(pair.closing.policies, **own_rates))
        self.as_told = self.of_closing(told, self.aged)

        old, new = pair.reported.take(old_rows).owning(self.holdings.scale[self.kept]), told.take(new_rows)
        on_new_lives = replace(old.policies, life=new.policies.life, life_2=new.policies.life_2)
        new_premiums = {name: getattr(new.policies, name) for name in _PREMIUM_TERMS}
        # The period was valued on the reports that counted at its opening, which are not always the tape's.
        self.old, self.new = None if before.mortality.underwriters.limit_ages() else old, new
        self.with_new_lives = replace(old, policies=on_new_lives, lives=new.lives, reports=new.reports)
        self.with_new_premiums = replace(
            self.with_new_lives, policies=replace(on_new_lives, **new_premiums), schedule=new.schedule
        )

    def on_basis(self, basis: Assumptions | None, so_far: Floats) -> Floats:
        return so_far if basis is None else self.of_closing(self.told, basis)

    def at_new_rates(self, so_far: Floats) -> Floats:
        before, after = self.aged, self.after
        is_same = before.discount == after.discount and not (before.tape_rates or after.tape_rates or after.curve)
        return so_far if is_same else self.of_closing(self.pair.closing, after)

    def of_opening(self, values: Floats) -> Floats:
        return updated(np.zeros(len(self.pair)), self.pair.opening_row, values)

    def of_closing(self, pool: Pool, assumptions: Assumptions) -> Floats:
        return updated(np.zeros(len(self.pair)), self.pair.closing_row, values_of(pool, assumptions))

    def changed(self, so_far: Floats, previous: Pool | None, pool: Pool) -> Floats:
        """The values once the policies that were kept have gone from `previous` to `pool`."""
        values = so_far.copy()
        if previous is None or not _same(pool, previous):
            values[self.kept] = self.as_told[self.kept] if _same(pool, self.new) else values_of(pool, self.aged)
        return values


def _same(first: Pool, second: Pool) -> bool:
    return all(same_records(getattr(first, part.name), getattr(second, part.name)) for part in fields(Pool))
