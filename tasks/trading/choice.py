"""The stage that chooses the policies, and draws the frontier of gain against risk."""

import contextlib
import ctypes
import math
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError, Problem, RunError
from lsmodel.trading import problem as trading
from lsmodel.trading.conflicts import STEPS, Conflict, conflicts
from lsmodel.trading.limits import (
    FewestLives,
    LeastReturn,
    Limit,
    Named,
    Spending,
    SpendingWithReserve,
    TailLoss,
    Together,
)
from lsmodel.trading.search import Choice, choose, highest_price
from lsmodel.trading.tail import Tail
from tasks.cluster import Cluster
from tasks.presentation.views.trading import LIMIT_STYLES
from tasks.trading.appraisal import Appraisal
from tasks.trading.limits import pool_limits
from tasks.trading.paths import ReserveRise, simulate_tail
from tasks.trading.request import TradeRequest

_MOST_FOR_EXACT, _GAP_ON_PATHS, _GAP_OF_A_SALE = 25, 0.01, 1e-4


@dataclass(frozen=True, eq=False)
class Chosen:
    """The `holding` of the `best` choice, and the choice at each risk weight of the `frontier`."""

    problem: trading.Problem
    best: Choice
    holding: Floats
    frontier: dict[float, Choice]


def choose_policies(request: TradeRequest, appraisal: Appraisal, cluster: Cluster) -> Chosen:
    settings, own, market = request.settings.buy, request.own, appraisal.market
    needs_tail = own.risk_weight or own.frontier or settings.max_tail_loss is not None
    tail = simulate_tail(request, appraisal, cluster) if needs_tail else None
    problem = trading.Problem(market, tuple(_limits(request, appraisal, tail, cluster)), tail, own.risk_weight)
    cluster.progress("Choosing policies", 0, 1)
    with _solver_silenced():
        best = choose(problem, gap=_gap(request, problem), seconds=settings.time_limit_seconds)
        if best.holding is None and best.timed_out:
            raise RunError("no choice within the limits was found in time; raise buy.time_limit_seconds")
        if best.holding is None:
            found, timed_out = conflicts(problem, settings.time_limit_seconds)
            doubt = " (time ran out, so a smaller change may do)" if timed_out else ""
            raise InputError(f"these limits cannot be met together{doubt}", [Problem(_cure(x)) for x in found])
        cluster.progress("Choosing policies", 1, 1)
        return Chosen(problem, best, best.holding, _frontier(request, problem, best, cluster))


def highest_prices(request: TradeRequest, appraisal: Appraisal, chosen: Chosen, cluster: Cluster) -> dict[int, Choice]:
    """By the row of each policy on offer."""
    settings, rows, found = request.settings.buy, appraisal.market.rows.tolist(), {}
    gap, seconds = _gap(request, chosen.problem), settings.time_limit_seconds
    with _solver_silenced():
        for done, row in enumerate(rows, 1):
            ceiling = math.inf if settings.min_irr is None else appraisal.policies["price_for_hurdle"][row]
            found[row] = highest_price(chosen.problem, chosen.holding, row, ceiling, gap=gap, seconds=seconds)
            cluster.progress("Finding the highest prices", done, len(rows))
    return found


def _gap(request: TradeRequest, problem: trading.Problem) -> float:
    if (gap := request.settings.buy.gap) is not None or len(problem.market.rows) <= _MOST_FOR_EXACT:
        return gap or 0.0
    if problem.has_tail or (request.buying and request.settings.buy.cover_reserve):
        return _GAP_ON_PATHS
    return 0.0 if request.buying else _GAP_OF_A_SALE


def _limits(request: TradeRequest, appraisal: Appraisal, tail: Tail | None, cluster: Cluster) -> Iterator[Limit]:
    """The limits on the trade, with those that are quick to check first."""
    settings, market, policies = request.settings.buy, appraisal.market, appraisal.policies
    policy_id = request.pool.policies.policy_id
    for setting, ids in request.named():
        named, must = np.isin(policy_id, ids), setting.endswith(("must_take", "must_sell"))
        if must and (stuck := named & ~market.tradable).any():
            raise InputError(f"{setting}: {', '.join(policy_id[stuck])} cannot be traded, having no price or no cover")
        if ids and "together" in setting:
            yield Together(setting, 0, "count", market, np.flatnonzero(named))
        elif ids:
            yield Named(setting, int(named.sum()) * must, "count", market, named, policy_id, least=must)
    if request.buying and settings.min_irr is not None:
        irr = policies["irr_at_price"].fillna(-1).to_numpy()
        yield LeastReturn("buy.min_irr", settings.min_irr, "rate", market, irr, least=True)
    for limit in pool_limits(settings, request.pool, policies, market, request.run.as_of):
        is_waived = isinstance(limit, FewestLives) and not request.buying
        yield replace(limit, level=min(limit.level, limit.found(market.start))) if is_waived else limit
    if tail and settings.max_tail_loss is not None:
        most = max(settings.max_tail_loss, tail.loss(market.start) if market.held.any() else -math.inf)
        yield TailLoss("buy.max_tail_loss", most, "dollars", market, tail)
    if not request.buying:
        cash = market.price + policies["premiums_saved"].to_numpy()
        yield Spending("--raise", request.amount, "dollars", market, cash, least=True)
    elif settings.cover_reserve and market.tradable.any():
        reserve = ReserveRise(request, market, cluster)
        yield SpendingWithReserve("--budget", request.amount, "dollars", market, market.price, reserve)
    else:
        yield Spending("--budget", request.amount, "dollars", market, market.price)


def _frontier(request: TradeRequest, problem: trading.Problem, best: Choice, cluster: Cluster) -> dict[float, Choice]:
    """Each point has a brief search, with no limit on the tail, and then takes the best that any point found."""
    free = replace(problem, limits=tuple(x for x in problem.limits if not isinstance(x, TailLoss)))
    deadline, known = time.monotonic() + request.settings.buy.time_limit_seconds, [best.holding]
    points, weights = {}, sorted(set(request.own.frontier))
    for done, weight in enumerate(weights, 1):
        if weight == problem.risk_weight and free.limits == problem.limits:
            points[weight] = best
        else:
            at_weight, seconds = replace(free, risk_weight=weight), deadline - time.monotonic()
            start = [x for x in known if x is not None]
            points[weight] = choose(at_weight, gap=_gap(request, at_weight), seconds=seconds, known=start, prove=False)
        known.append(points[weight].holding)
        cluster.progress("Drawing the frontier", done, len(weights))
    for weight in weights:
        for holding in known if points[weight] is not best else ():
            if holding is not None:
                points[weight] = points[weight].or_better(holding, replace(free, risk_weight=weight).aim(holding))
    return points


def _cure(conflict: Conflict) -> str:
    limit, holding, style = conflict.limit, conflict.holding, LIMIT_STYLES[conflict.limit.unit]
    if holding is None:
        return limit.setting
    if isinstance(limit, Named):
        change = f"take {limit.subject(holding)} off this list"
    elif isinstance(limit, Together):
        change = "let these policies part"
    else:
        step = limit.sign * STEPS[limit.unit]
        enough = step * math.ceil(round(limit.needs(holding) / step, 6))
        change = f"{'lower' if limit.least else 'raise'} it from {style(limit.level)} to {style(enough)}"
    if conflict.is_enough:
        return f"{limit.setting}: it would do to {change}"
    return f"{limit.setting}: it would end this conflict, but leave another, to {change}"


@contextlib.contextmanager
def _solver_silenced() -> Iterator[None]:
    """Some builds of SciPy's solver print a stray line of their own, which would spoil `--json`."""

    def flush() -> None:
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)

    flush()
    kept, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        flush()
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)
