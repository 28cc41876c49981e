"""The stage that finds the least cash and the greatest opening debt, and checks each on paths that did not find it."""

import math
from dataclasses import replace
from itertools import chain

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.fund.accounts import NEVER
from lsmodel.fund.outcomes import failures_allowed, mean_and_error
from lsmodel.fund.paths import HeldPool, Opening
from lsmodel.fund.terms import FundTerms
from storage.results.fund import FundSizing, SafeAmount
from tasks.cluster import Cluster
from tasks.fund.graph import FundGraph
from tasks.fund.request import FundRequest

_AMPLE = 10
"""Cash of so many times the face, the debt and the redemptions is more than any path can need."""
_FIGURES = 3


def size_fund(request: FundRequest, cluster: Cluster) -> FundSizing | None:
    """Each is changed alone, with the other terms as they are."""
    target, terms, paths = request.settings.fund.target, request.terms, request.paths
    if target is None:
        return None
    years = request.settings.fund.target_years
    months = 12 * years if years else NEVER
    owed = terms.facility.drawn + sum(dealing.amount for dealing in terms.redemptions)
    most: dict[Opening, float] = {"cash": _AMPLE * (math.fsum(request.pool.policies.face) + owed)}
    base, allowed = FundGraph.of(request), failures_allowed(paths, target)
    if terms.borrows:
        most["debt"] = cluster.compute("Finding the borrowing base", base.nodes(range(1), HeldPool.most_debt, terms))[
            0
        ][0]
    amounts: list[SafeAmount] = []
    for graph in dict.fromkeys((base, risky := base.with_le_risk())):
        found = cluster.compute("Sizing the fund", graph.nodes(range(paths), _safe_amounts, terms, most, months))
        by_path = dict(zip(most, np.hstack(list(chain(*found))), strict=True))
        sizes = {key: _choose(key, by_path[key], allowed, most[key]) for key in most}
        trials = {key: _opening_with(terms, key, size) for key, size in sizes.items() if size is not None}
        nodes = graph.nodes(range(paths, 2 * paths), _distressed, list(trials.values()), months) if trials else []
        blocks = list(chain(*cluster.compute("Checking the sizes on other paths", nodes)))
        checks = {key: mean_and_error(np.hstack([block[at] for block in blocks])) for at, key in enumerate(trials)}
        for key, size in sizes.items():
            chance, error = checks.get(key, (None, None))
            amounts.append(
                SafeAmount(
                    of=key,
                    with_le_risk=graph is risky,
                    amount=size,
                    at_limit=key == "debt" and size == most[key],
                    checked_probability=chance,
                    checked_probability_std_error=error,
                )
            )
    return {"target": target, "years": years, "amounts": amounts}


def _choose(opening: Opening, by_path: Floats, allowed: int, most: float) -> float | None:
    """The amount at which only the `allowed` paths fail, rounded towards safety."""
    sign = 1 if opening == "cash" else -1
    amount = sign * float(np.sort(sign * by_path)[-1 - allowed])
    if amount in (0, most) or not math.isfinite(amount):
        return abs(amount) if math.isfinite(amount) else None
    step = 10 ** max(math.floor(math.log10(amount)) + 1 - _FIGURES, 0)
    return float(sign * math.ceil(sign * amount / step) * step)


def _opening_with(terms: FundTerms, opening: Opening, dollars: float) -> FundTerms:
    if opening == "cash":
        return replace(terms, cash=dollars)
    return replace(terms, facility=replace(terms.facility, drawn=dollars))


def _safe_amounts(held: HeldPool, terms: FundTerms, most: dict[Opening, float], months: int) -> Floats:
    return np.array([held.safe_amounts(terms, opening, dollars, months) for opening, dollars in most.items()])


def _distressed(held: HeldPool, trials: list[FundTerms], months: int) -> list[Bools]:
    return [held.run(terms)[0]["distress"] < months for terms in trials]
