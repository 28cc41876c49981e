"""Put a few synthetic policies through the later stages' largest kernels, only so that they are compiled and cached."""

from datetime import date

from lsmodel.draws import Draws
from lsmodel.fund.marks import Basis, tabulate
from lsmodel.fund.paths import held_pools
from lsmodel.fund.terms import standard_fund
from lsmodel.mortality import MortalityBasis
from lsmodel.offers import bid_on
from lsmodel.securitization import Deal, Equity, Note, run_waterfall
from lsmodel.simulation import simulate, simulate_deaths, simulate_drivers
from lsmodel.simulation.systematic import systematic_values
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Assumptions, project
from storage.mortality_data.embedded import vbt

_DAY, _DOLLARS = date(2026, 1, 1), 1e6


def rehearse_stages() -> None:
    """The slowest to compile come first."""
    pool, assumptions = synthetic_pool(4, 1, _DAY), Assumptions(_DAY, MortalityBasis(vbt()))
    projection, terms = project(pool, assumptions), standard_fund(_DOLLARS, _DOLLARS)
    drivers = simulate_drivers(None, Draws(0, range(64)), months=projection.months)
    tables = tabulate([Basis(projection, assumptions.discount)], terms)
    for held in held_pools(projection, tables, None, terms, simulate_deaths(projection.lives, drivers), drivers.draws):
        held.run(terms)
    bid_on(pool, assumptions)
    deal = Deal((Note("senior", _DOLLARS, 0.05, 120),), Equity(_DOLLARS, 0.1))
    run_waterfall(deal, simulate(projection, drivers), assumptions.claim_lag_months)
    systematic_values(projection, drivers, assumptions.discount)
