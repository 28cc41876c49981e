"""The stage that simulates the pool with research on the run's own draws, and pays the instruments on those paths."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Columns, Floats, Ints
from lsmodel.hedging import HedgingSample, Instrument, Outcomes, Quote, Research, systematic_values
from lsmodel.hedging.effect import error_terms, yearly_troughs
from lsmodel.hedging.instruments import yearly_value
from lsmodel.mortality import Trend
from lsmodel.simulation import Draws, Drivers, PathCashFlows, simulate
from lsmodel.simulation.drivers import years_of
from lsmodel.simulation.systematic import SystematicValues
from lsmodel.stress.doubtful_claims import doubtful_cash
from lsmodel.valuation import project
from lsmodel.valuation.discount import Discount
from storage.runs.run import StoredChunk
from tasks.cluster import Cluster, Node, call, shared, tree_reduce
from tasks.cluster.shards import policy_shards
from tasks.hedge.diseases import disease_of
from tasks.hedge.request import HedgeRequest
from tasks.paths import path_drivers

# Fixed legs are set on paths that no run reaches, so a price knows nothing of the paths that it is judged on.
_PRICING_PATHS = range(2**40, 2**40 + 20_000)


@dataclass(frozen=True, eq=False)
class World:
    """All that it takes to draw the outcomes of any paths, over `years` that cover the pool and every instrument."""

    research: tuple[Research, ...]
    trend: Trend | None
    seed: int
    years: int
    valuation_year: int

    def outcomes(self, paths: range) -> Outcomes:
        draws = Draws(self.seed, paths)
        return Outcomes.simulate(self.research, self.trend, draws, years=self.years, valuation_year=self.valuation_year)


@dataclass(frozen=True, eq=False)
class Paths(Columns):
    """By path.

    troughs: (path, year), the lowest that the pool's cash to date falls in the year. A hedge pays only as a year
        starts, so these are all that its premium reserve needs.
    le_error: (path, term), the path's error in the LEs.
    successes, cut: (path, disease, year).
    """

    troughs: Floats
    le_error: Floats
    successes: Ints
    cut: Floats


@dataclass(frozen=True, eq=False)
class SimulatedResearch:
    world: World
    quotes: list[Quote]
    exposure: HedgingSample
    paths: Paths


def simulate_research(request: HedgeRequest, cluster: Cluster, months: int | None = None) -> SimulatedResearch:
    """Give `months`, the horizon, where the request's assumptions are not the run's, and so its cubes cannot serve."""
    instruments = [offer.instrument for offer in request.offers]
    research = tuple(disease.megafund.research for disease in request.diseases)
    trend, seed, year = request.assumptions.mortality.trend, request.settings.simulation.seed, request.run.as_of.year
    term = max((instrument.years for instrument in instruments), default=1)
    pricing = World(research, trend, seed, term, year)
    world = World(research, trend, seed, max(term + 1, years_of(months or request.run.months)), year)
    quotes = call(_quote, instruments, pricing, request.assumptions.discount)
    nodes = _graph(request, world, quotes, cluster.threads, months)
    *parts, quoted = cluster.compute("Simulating research", [*nodes, quotes])
    exposures, paths = zip(*parts, strict=True)
    return SimulatedResearch(world, quoted, HedgingSample.concatenate(exposures), Paths.concatenate(paths))


def _graph(request: HedgeRequest, world: World, quotes: Node, threads: int, own_months: int | None) -> list[Node]:
    simulation, months, rate = (
        request.settings.simulation,
        own_months or request.run.months,
        request.assumptions.discount,
    )
    assumptions, shared_world = shared(request.assumptions), shared(world)
    pools = [request.pool.take(rows) for rows in policy_shards(request.pool, simulation, threads=threads)]
    projections = [call(project, pool, assumptions, months) for pool in pools]
    diseases = [shared(disease_of(pool.lives, request.diseases)) for pool in pools]
    nodes, doubtful = [], shared(doubtful_cash(request.pool, request.assumptions, months))
    for chunk in request.run.chunks("paths"):
        drivers = call(path_drivers, assumptions, simulation, months, chunk.rows)
        outcomes = call(World.outcomes, shared_world, chunk.rows)
        shocks = [call(Outcomes.shocks, outcomes, disease, years_of(months)) for disease in diseases]
        shards = list(zip(projections, shocks, strict=True))
        if own_months or request.diseases or request.assumptions.has_own_rates(request.pool.policies):
            flows = tree_reduce(operator.add, [call(simulate, shard, drivers, shock) for shard, shock in shards])
        else:
            flows = call(StoredChunk.cash_flows, chunk)
        parts = [call(systematic_values, shard, drivers, rate, shock) for shard, shock in shards]
        nodes.append(call(_settle, flows, tree_reduce(operator.add, parts), drivers, outcomes, quotes, rate, doubtful))
    return nodes


def _quote(instruments: Sequence[Instrument], world: World, discount: Discount) -> list[Quote]:
    if not instruments:
        return []
    pricing = world.outcomes(_PRICING_PATHS)
    return [instrument.quote(pricing, discount) for instrument in instruments]


def _settle(
    flows: PathCashFlows,
    systematic: SystematicValues,
    drivers: Drivers,
    outcomes: Outcomes,
    quotes: Sequence[Quote],
    discount: Discount,
    doubtful: Floats,
) -> tuple[HedgingSample, Paths]:
    _, paths, years = outcomes.cut.shape
    payoffs = np.array([yearly_value(quote.cash_flows(outcomes), discount) for quote in quotes])
    exposure = HedgingSample(flows.value(discount), systematic.dollars(), payoffs.reshape(len(quotes), paths).T.copy())
    by_disease = (outcomes.successes[..., 1:].swapaxes(0, 1), outcomes.cut.swapaxes(0, 1))
    return exposure, Paths(yearly_troughs(flows.net() - doubtful, years), error_terms(drivers), *by_disease)
