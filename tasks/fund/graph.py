"""The graph of a fund's paths. A fund needs all its policies together, so the work is cut by path alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from lsmodel.fund.marks import Basis, Tables, tabulate
from lsmodel.fund.paths import BLOCK, held_pools
from lsmodel.fund.terms import FundTerms
from lsmodel.simulation import Drivers, simulate_deaths
from lsmodel.stress import Scenario, stressed_projection
from lsmodel.stress.projection import stressed_pool
from lsmodel.valuation import Assumptions, LifeCurves, Pool
from lsmodel.valuation.discount import Discount
from lsmodel.valuation.survival import life_curves
from lsmodel.valuation.yield_curve import YieldCurve
from storage.io.cubes import split
from tasks.cluster import Node, call, shared
from tasks.experience.risk import with_le_risk
from tasks.fund.request import FundRequest
from tasks.paths import path_drivers
from tasks.stress.request import BASE

_PATHS_A_TASK = 4 * BLOCK


@dataclass(frozen=True, eq=False)
class FundGraph:
    """One case. The fund's `tables` are on its `basis`, and deaths come from `lives` and the `assumptions`."""

    request: FundRequest
    assumptions: Node
    basis: Node
    lives: Node
    tables: Node
    curve: YieldCurve | None

    @classmethod
    def of(cls, request: FundRequest, scenario: Scenario = BASE) -> "FundGraph":
        pool, assumed = shared(request.pool), shared(request.assumptions)
        projection = call(stressed_projection, pool, assumed, scenario, request.run.months)
        stressed = scenario.assumptions(request.assumptions)
        basis = call(Basis, projection, stressed.discount)
        tables = call(_tables, pool, assumed, scenario, basis, request.terms)
        return cls(
            request,
            assumed,
            basis,
            call(getattr, projection, "lives"),
            tables,
            stressed.curve or request.assumptions.curve,
        )

    def with_le_risk(self) -> "FundGraph":
        """The base case, with an error in the LEs on each path. The marks stay on the run's basis."""
        request = self.request
        if request.assumptions.experience is not None:
            return self
        assumed = shared(with_le_risk(request.assumptions, request.pool, request.settings))
        return replace(self, assumptions=assumed, lives=call(life_curves, request.pool, assumed))

    def nodes(self, paths: range, work: Callable[..., Any], *arguments: Any) -> list[Node]:
        """Each gives a list of `work(held_pool, *arguments)`, for its blocks of the paths."""
        request, case = self.request, (self.basis, self.lives, self.tables, self.curve)
        of_run = self.assumptions, request.settings.simulation, request.run.months
        drivers = (call(path_drivers, *of_run, paths[x.start : x.stop]) for x in split(len(paths), _PATHS_A_TASK))
        return [call(_each_block, *case, request.terms, node, work, *arguments) for node in drivers]


def _each_block(
    basis: Basis,
    lives: LifeCurves,
    tables: Tables,
    curve: YieldCurve | None,
    terms: FundTerms,
    drivers: Drivers,
    work: Callable[..., Any],
    *arguments: Any,
) -> list[Any]:
    blocks = held_pools(basis.projection, tables, curve, terms, simulate_deaths(lives, drivers), drivers.draws)
    return [work(held, *arguments) for held in blocks]


def _tables(pool: Pool, assumptions: Assumptions, scenario: Scenario, own: Basis, terms: FundTerms) -> Tables:
    projection, loan, lender = own.projection, terms.facility, own
    if loan.le_scale != 1:
        longer = stressed_pool(pool, assumptions, Scenario("lender", le_scale=loan.le_scale, cap_le=True))[0]
        capped = scenario.with_each(lambda shock: replace(shock, cap_le=shock.cap_le or shock.changes_le))
        theirs = stressed_projection(longer, assumptions, capped, projection.months)
        contracts = replace(projection.contracts, life=theirs.contracts.life, life_2=theirs.contracts.life_2)
        lender = Basis(replace(theirs, contracts=contracts), own.discount)
    if loan.discount_rate is not None:
        lender = Basis(replace(lender.projection, spread=None), Discount(loan.discount_rate))
    return tabulate([own] if lender is own else [own, lender], terms)
