"""What a purchase or a sale works from: one pool on one basis, checked before any cluster starts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lsmodel.arrays import Bools
from lsmodel.errors import InputError, Problem
from lsmodel.trading.pools import common_lives, joined
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.ages import exact_age
from lsmodel.valuation.carrier_terms import with_shared_faces
from lsmodel.valuation.projection import projection_months
from storage.runs.run import Run
from storage.settings import Settings
from storage.settings.trading import BuySettings, SellSettings
from tasks.experience.risk import with_le_risk

USUAL_HAIRCUT = 0.15
_BASIS = ("mortality", "valuation", "carriers", "simulation")
_MOST_AGE_GAP, _FEWEST_TAIL_PATHS = 1.5, 20


@dataclass(frozen=True, eq=False)
class TradeRequest:
    """`amount` is the budget, or the cash to raise. `pool` has the held policies and those `offered`, in order of id.

    `assumptions` give the values, and `on_paths` are the same with the risk of wrong LEs.
    """

    side: Literal["buy", "sell"]
    amount: float
    run: Run
    held: Run | None
    settings: Settings
    pool: Pool
    offered: Bools
    assumptions: Assumptions
    on_paths: Assumptions
    months: int

    @property
    def buying(self) -> bool:
        return self.side == "buy"

    @property
    def own(self) -> BuySettings | SellSettings:
        return self.settings.buy if self.buying else self.settings.sell

    @property
    def haircut(self) -> float | None:
        given = self.settings.sell.haircut
        return USUAL_HAIRCUT if given is None and np.isnan(self.pool.policies.bid_price).all() else given

    def named(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Each setting that names policies, with their ids."""
        for key in ("must_take", "must_not_take") if self.buying else ("must_sell", "must_keep"):
            yield f"{self.side}.{key}", getattr(self.own, key)
        yield from ((f"{self.side}.together[{at}]", ids) for at, ids in enumerate(self.own.together, 1))


def purchase_settings(run: Run, held: Run | None) -> Settings:
    """Those of the held pool, with its basis and its limits, under any `[buy]` settings of the tape on offer."""
    if held is None:
        return run.settings
    own = {key: value for key, value in run.settings.buy if value != getattr(BuySettings(), key)}
    return held.settings.model_copy(update={"buy": held.settings.buy.model_copy(update=own)})


def read_purchase(run: Run, held: Run | None, budget: float, settings: Settings) -> TradeRequest:
    pool = offer = run.pool()
    if np.isnan(offer.policies.asking_price).all():
        raise InputError(f"the tape of {run.path} has no asking prices; add a column asking_price, and value it again")
    if held is not None:
        ours = held.pool()
        if problems := [*_other_basis(run, held), *_clashes(ours, offer, run)]:
            raise InputError(f"{run.path} cannot be joined to the held pool in {held.path}", problems)
        pool = joined(ours, offer)
    return _request("buy", budget, run, held, settings, pool, np.arange(len(pool)) >= len(pool) - len(offer))


def read_sale(run: Run, target: float, settings: Settings) -> TradeRequest:
    return _request("sell", target, run, None, settings, pool := run.pool(), np.zeros(len(pool), bool))


def _request(
    side: Literal["buy", "sell"],
    amount: float,
    run: Run,
    held: Run | None,
    settings: Settings,
    pool: Pool,
    offered: Bools,
) -> TradeRequest:
    if not (math.isfinite(amount) and amount >= 0):
        raise InputError(f"the dollars to {'spend' if side == 'buy' else 'raise'} must be 0 or more, but are {amount}")
    limits, order = settings.buy, np.argsort(pool.policies.policy_id)
    if limits.paths * (1 - limits.confidence) < _FEWEST_TAIL_PATHS * bool(limits.confidence > 0.95):
        raise InputError(f"buy.confidence leaves under {_FEWEST_TAIL_PATHS} paths in the tail; raise buy.paths")
    pool, assumptions = pool.take(order), with_shared_faces((held or run).assumptions(), pool)
    if assumptions.experience is not None:
        assumptions = replace(assumptions, experience=assumptions.experience.covering(pool.reports.underwriter))
    adds_risk = limits.le_risk and assumptions.experience is None and not settings.simulation.le_error
    on_paths = with_le_risk(assumptions, pool, settings) if adds_risk else assumptions
    months = projection_months(pool, assumptions)
    request = TradeRequest(side, amount, run, held, settings, pool, offered[order], assumptions, on_paths, months)
    if problems := list(_unusable_settings(request)):
        raise InputError("the settings do not fit the tape", problems)
    return request


def _unusable_settings(request: TradeRequest) -> Iterator[Problem]:
    pool, limits = request.pool, request.settings.buy
    known = set(pool.policies.policy_id[request.offered == request.buying])
    for setting, ids in request.named():
        yield from (Problem(f"{setting}: {request.run.path} has no policy {x!r}") for x in ids if x not in known)
    for column, names in (("carrier", pool.policies.carrier), ("impairment", pool.lives.impairment)):
        for key in (f"max_{column}_share", f"{column}_shares"):
            if getattr(limits, key) not in (None, {}) and (names == "").all():
                yield Problem(f"buy.{key} is set, but no policy has its {column} on the tape")


def _other_basis(run: Run, held: Run) -> Iterator[Problem]:
    """What the held pool has learnt from its deaths holds for the policies on offer too, so that may differ."""
    if run.as_of != held.as_of:
        yield Problem(f"it is valued on {run.as_of}, and the held pool on {held.as_of}; value both on one date")
    theirs, ours = run.settings.model_dump(), held.settings.model_dump()
    for section in _BASIS:
        for key, value in ours.get(section, {}).items():
            is_free = (section == "simulation" and key != "le_error") or (key == "experience" and value != "none")
            if theirs[section][key] != value and not is_free:
                differ = f"{section}.{key} is {theirs[section][key]!r} there, and {value!r} in the held pool"
                yield Problem(f"{differ}; value both with the same settings")


def _clashes(held: Pool, offer: Pool, run: Run) -> Iterator[Problem]:
    for policy_id in np.intersect1d(held.policies.policy_id, offer.policies.policy_id):
        yield Problem(f"policy {policy_id} is on both tapes; take it off the tape on offer, or give it another id")
    ours, theirs = (pool.lives.take(rows) for pool, rows in zip((held, offer), common_lives(held, offer), strict=True))
    differences = {
        "sex": (ours.female != theirs.female) & ~ours.sex_imputed & ~theirs.sex_imputed,
        "age": np.abs(exact_age(ours, run.as_of) - exact_age(theirs, run.as_of)) > _MOST_AGE_GAP,
        "date of death": ~np.isnat(theirs.death_date) & (ours.death_date != theirs.death_date),
    }
    for fact, differs in differences.items():
        cure = "correct it or, if they are two people, give one another life_id"
        yield from (Problem(f"life {x} has another {fact} on each tape; {cure}") for x in ours.life_id[differs])
