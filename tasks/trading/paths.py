"""What a trade does on paths: on those by which it is chosen, and on the run's own, by which it is judged."""

import operator
from functools import lru_cache

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.simulation import Drivers, PathCashFlows, simulate, simulate_deaths
from lsmodel.simulation.policy_values import policy_path_values
from lsmodel.stress import deepest_shortfall, premium_reserve
from lsmodel.stress.doubtful_claims import doubtful_cash
from lsmodel.trading.program import Market
from lsmodel.trading.tail import Tail
from lsmodel.valuation import Assumptions, Projection, project
from storage.io.cubes import split
from tasks.cluster import Cluster, Node, call, shared, tree_reduce
from tasks.paths import path_drivers, pool_totals
from tasks.trading.appraisal import Appraisal
from tasks.trading.request import TradeRequest

# Dollars are summed here as floats, so the cut must not depend on the cluster.
_POLICIES_A_SHARD, _PATHS_A_SHARD = 500, 2560
_NEAR_THE_RESERVE = 0.04


def choice_paths(request: TradeRequest) -> range:
    """The paths on which a choice is made. Their numbers follow the run's, so the two sets are independent."""
    first = request.settings.simulation.paths
    return range(first, first + request.settings.buy.paths)


def simulate_tail(request: TradeRequest, appraisal: Appraisal, cluster: Cluster) -> Tail:
    market, drivers = appraisal.market, _drivers(request, choice_paths(request))
    held = _gains(request, appraisal, market.start[None], drivers, cluster, "Simulating the held pool")[0]
    shards = [shard for _, shard in _shards(request, market.tradable)]
    nodes = [call(_path_values, shard, node, request.on_paths) for node in drivers for shard in shards]
    parts = cluster.compute("Simulating each policy", nodes)
    values = np.vstack([np.vstack(parts[at : at + len(shards)]).T for at in range(0, len(parts), len(shards))])
    values += (market.gain - appraisal.policies["value"].to_numpy())[market.rows]
    return Tail(market, held, np.ascontiguousarray(values), request.settings.buy.confidence)


def fresh_gains(request: TradeRequest, appraisal: Appraisal, holdings: Floats, cluster: Cluster) -> Floats:
    """By (holding, path of the run), the dollars gained over the held pool's value, with the cash of the trade."""
    drivers = _drivers(request, range(request.settings.simulation.paths))
    return _gains(request, appraisal, holdings, drivers, cluster, "Measuring risk on fresh paths")


def fresh_reserves(request: TradeRequest, holdings: Floats, cluster: Cluster) -> list[float]:
    drivers = _drivers(request, range(request.settings.simulation.paths))
    nodes = [
        call(_shortfalls, node, doubtful)
        for x in holdings
        for doubtful in [_doubtful(request, x > 0)]
        for node in _totals(request, x > 0, drivers, cluster)
    ]
    shortfalls = np.concatenate(cluster.compute("Finding the premium reserve", nodes)).reshape(len(holdings), -1)
    return [premium_reserve(by_path, request.settings.buy.confidence) for by_path in shortfalls]


class ReserveRise:
    """How far a purchase raises the premium reserve, on the paths of the choice, and the slope of that by policy.

    A policy's slope is its mean outlay up to the worst month, on the paths whose shortfall is near the reserve.
    """

    def __init__(self, request: TradeRequest, market: Market, cluster: Cluster) -> None:
        self._request, self._market = request, market
        self._drivers = path_drivers(
            request.on_paths, request.settings.simulation, request.months, choice_paths(request)
        )
        totals = _totals(request, market.held, [shared(self._drivers)], cluster)
        self._held = cluster.compute("Finding the premium reserve", totals)[0].net() - _doubtful(request, market.held)
        self._before = premium_reserve(deepest_shortfall(self._held), request.settings.buy.confidence)
        offers = project(request.pool.take(market.rows), request.on_paths, request.months)
        contracts, deaths = offers.contracts, simulate_deaths(offers.lives, self._drivers)
        self._death = np.maximum(deaths[contracts.life], deaths[contracts.partner]).clip(0)
        self._paid = contracts.monthly_premiums(request.months).cumsum(axis=1)
        self._claims, self._delay = contracts.monthly_claims(request.months), contracts.claim_delay
        self._of_whole = lru_cache(1000)(self._simulate)

    def __call__(self, holding: Floats) -> tuple[float, Floats]:
        """A holding of fractions is read off the tangent at the nearest whole one."""
        whole = holding > 0.5
        rise, slope = self._of_whole(whole.tobytes())
        return rise + float(slope @ (holding - whole)), slope

    def _simulate(self, whole: bytes) -> tuple[float, Floats]:
        request, confidence, net = self._request, self._request.settings.buy.confidence, self._held
        if (bought := np.frombuffer(whole, bool) & self._market.tradable).any():
            net = (
                net
                + simulate(project(request.pool.take(bought), request.on_paths, request.months), self._drivers).net()
            )
        shortfalls = deepest_shortfall(net)
        place = (shortfalls.argsort(kind="stable").argsort() + 0.5) / len(shortfalls)
        near = np.abs(place - confidence) <= min(_NEAR_THE_RESERVE, 1 - confidence)
        worst, death = net[near].cumsum(axis=1).argmin(axis=1), self._death[:, near]
        paid = np.take_along_axis(self._paid, np.minimum(death, worst), axis=1)
        collected = np.take_along_axis(self._claims, death, axis=1) * (death + self._delay <= worst)
        slope = np.zeros(len(bought))
        slope[self._market.rows] = (paid - collected).mean(axis=1)
        return premium_reserve(shortfalls, confidence) - self._before, slope


def _drivers(request: TradeRequest, paths: range) -> list[Node]:
    assumed, parts = shared(request.on_paths), (paths[x.start : x.stop] for x in split(len(paths), _PATHS_A_SHARD))
    return [call(path_drivers, assumed, request.settings.simulation, request.months, part) for part in parts]


def _totals(request: TradeRequest, wanted: Bools, drivers: list[Node], cluster: Cluster) -> list[Node]:
    pool, simulation = request.pool.take(wanted), request.settings.simulation
    return pool_totals(pool, request.on_paths, simulation, request.months, drivers, threads=cluster.threads)


def _doubtful(request: TradeRequest, wanted: Bools) -> Floats:
    return doubtful_cash(request.pool.take(wanted), request.on_paths, request.months)


def _shortfalls(flows: PathCashFlows, doubtful: Floats) -> Floats:
    return deepest_shortfall(flows.net() - doubtful)


def _shards(request: TradeRequest, wanted: Bools) -> list[tuple[Ints, Node]]:
    """The rows of each shard, and its projection."""
    rows, assumed = np.flatnonzero(wanted), shared(request.on_paths)
    parts = [rows[x.start : x.stop] for x in split(len(rows), _POLICIES_A_SHARD) or [range(0)]]
    return [(part, call(project, request.pool.take(part), assumed, request.months)) for part in parts]


def _gains(
    request: TradeRequest, appraisal: Appraisal, holdings: Floats, drivers: list[Node], cluster: Cluster, label: str
) -> Floats:
    market, shards = appraisal.market, _shards(request, holdings.sum(axis=0) > 0)
    nodes = [
        tree_reduce(operator.add, [call(_sums, holdings[:, rows], x, node, request.on_paths) for rows, x in shards])
        for node in drivers
    ]
    certain = (holdings - market.start) @ market.gain - holdings @ appraisal.policies["value"].to_numpy()
    return np.hstack(cluster.compute(label, nodes)) + certain[:, None]


def _sums(holdings: Floats, projection: Projection, drivers: Drivers, assumptions: Assumptions) -> Floats:
    return holdings @ _path_values(projection, drivers, assumptions)


def _path_values(projection: Projection, drivers: Drivers, assumptions: Assumptions) -> Floats:
    """Present values by (policy, path)."""
    if not len(projection.contracts):
        return np.zeros((0, len(drivers.draws.paths)))
    deaths = simulate_deaths(projection.lives, drivers)
    return policy_path_values(projection, deaths, drivers.draws, assumptions.discount)
