"""Carriers' rises and defaults: on the paths, in expectation, and policy by policy."""

import functools
import operator
from dataclasses import replace

import numpy as np
import pytest

from lsmodel.simulation import Draws, describe, simulate, simulate_deaths, simulate_drivers
from lsmodel.simulation.carriers import carrier_events
from lsmodel.simulation.policy_values import policy_path_values
from lsmodel.simulation.systematic import systematic_values
from lsmodel.valuation import Benefits, Lives, Policies, Pool, Reports, TapeRates, project, value_policies
from lsmodel.valuation.carrier_terms import with_shared_faces
from lsmodel.valuation.carriers import CarrierRisk, Carriers
from tests.pools import assume, one_policy, simulated

HARSH = CarrierRisk(0.15, 0.7, benefit_cap=300_000, delay_months=18, rise_rate=0.2, rise_size=0.35)
CARRIERS = Carriers(CarrierRisk(0.05, 0.5, rise_rate=0.1, rise_size=0.137), {"alder": HARSH}, lapse=True)
POOL = Pool(
    Policies.of(
        policy_id=list("ABCDEFG"),
        life=[0, 0, 1, 2, 1, 3, 0],
        life_2=[-1, -1, 2, -1, -1, -1, -1],
        face=[1e6, 5e5, 2e6, 1e6, 7e5, 9e5, 4e5],
        annual_premium=[40_001, 9_000, 30_000, 55_555, 21_000, 0, 7_000],
        premium_growth=[0, 0.07, 0.03, 0, 0, 0, 0],
        servicing_fee=[600, 0, 1_000, 900, 0, 0, 0],
        maturity_age=[np.nan, np.nan, np.nan, 88.3, np.nan, np.nan, np.nan],
        carrier=["Alder", "ALDER", "Birch", "Alder", "Birch", "Alder", ""],
        discount_rate=[0.08, np.nan, 0.2, 0.15, np.nan, 0.3, 0.1],
    ),
    Lives.of(life_id=list("KLMN"), female=False, age=[80, 75, 83, 85], death_date=["NaT"] * 3 + ["2025-12-20"]),
    Reports.of(life=[0, 1, 2, 3], le_months=[84, 130, 70, 50]),
    benefits=Benefits.of(policy=[4], date=["2030-06-15"], amount=[9e5]),
)
ASSUMED = with_shared_faces(assume(carriers=CARRIERS), POOL)


@pytest.mark.parametrize(
    ("risk", "value"), [(CarrierRisk(0.01, 0.6), 269_427), (CarrierRisk(rise_rate=0.05, rise_size=0.3), 271_073)]
)
def test_the_worked_cases(risk, value):
    assert value_policies(one_policy(), assume(carriers=Carriers(risk))).value[0] == pytest.approx(value, abs=300)


def test_each_path_pays_what_its_events_say():
    projection = project(POOL, ASSUMED)
    months, exposure, promised = projection.months, projection.contracts.exposure, projection.contracts.promised()
    drivers = simulate_drivers(None, Draws(5, range(70)), months=months)
    deaths, events = simulate_deaths(projection.lives, drivers), carrier_events(exposure, drivers.draws, months)
    due, claims = promised.monthly_premiums(months), promised.monthly_claims(months)
    fees, factors = exposure.monthly_fees(months), events.premium_factors(months)
    # Alder's cap is shared by the two policies on the first life.
    share, late = [0.2, 0.2, 0.5, 0.3, 0.5, 1 / 3, 0.5], [18, 18, 0, 18, 0, 18, 0]
    premiums, benefits, lapses = np.zeros((70, months)), np.zeros((70, months)), 0
    for policy, path in np.ndindex(7, 70):
        carrier, end = exposure.carrier[policy], promised.end_month[policy]
        default = events.default_month[carrier, path]
        death = max(deaths[promised.life[policy], path], deaths[promised.partner[policy], path])
        if default < end and exposure.lapses[policy, default]:
            end, lapses = default, lapses + (death >= default)
        paying = fees[policy] + (due[policy] - fees[policy]) * factors[carrier, path]
        premiums[path, : min(death + 1, end)] += paying[: min(death + 1, end)]
        first, deferred = promised.receivable_month[policy], promised.deferred[policy]
        owed = [(first, promised.receivable[policy] - deferred), (first + 1, deferred)]
        for month, amount in [(death + 4, claims[policy, death])] if 0 <= death < end else owed:
            failed = month >= default
            benefits[path, month + failed * late[policy]] += amount * (share[policy] if failed else 1)
    flows = simulate(projection, drivers)
    assert lapses > 10
    assert flows.premium_cents / 100 == pytest.approx(premiums, rel=1e-5, abs=0.02)
    assert flows.benefit_cents / 100 == pytest.approx(benefits, abs=0.02)
    by_policy = policy_path_values(projection, deaths, drivers.draws, ASSUMED.discount)
    assert by_policy.sum(axis=0) == pytest.approx(flows.value(0.12), abs=5)


@pytest.mark.parametrize("rates", [None, TapeRates(0.12, 0.12)], ids=["one rate", "own rates"])
def test_the_value_is_the_mean_of_the_paths(rates):
    assumptions = replace(ASSUMED, tape_rates=rates)
    projection, value = project(POOL, assumptions), value_policies(POOL, assumptions).value.sum()
    flows, totals = simulated(POOL, assumptions, 40_000), projection.totals([assumptions.discount])
    found = describe(flows.value(assumptions.discount))
    assert abs(found.mean - value) < 3 * found.std_error < 0.03 * abs(value)
    assert totals.values.sum() == pytest.approx(value)
    for by_path, expected in ((flows.premium_cents, totals.premiums), (flows.benefit_cents, totals.benefits)):
        early = by_path[:, :48].sum(axis=1) / 100
        assert abs(early.mean() - expected[:48].sum()) < 3 * early.std() / 200
    drivers = simulate_drivers(None, Draws(1, range(1)), months=projection.months)
    assert systematic_values(projection, drivers, assumptions.discount).dollars()[0] == pytest.approx(value, abs=1)


def test_shards_and_their_order_change_no_bit():
    assumptions = replace(ASSUMED, tape_rates=TapeRates(0.12, 0.12))
    whole = project(POOL, assumptions)
    drivers = simulate_drivers(None, Draws(2, range(100)), months=whole.months)
    shards = [simulate(project(POOL.take(np.array([row])), assumptions, whole.months), drivers) for row in range(7)]
    one, other = simulate(whole, drivers), functools.reduce(operator.add, shards[::-1])
    assert (one.premium_cents == other.premium_cents).all()
    assert (one.benefit_cents == other.benefit_cents).all()
    assert (one.value(assumptions.discount) == other.value(assumptions.discount)).all()


def test_no_life_draws_differently():
    plain, risky = (simulated(POOL, assume(carriers=x), 200) for x in (None, Carriers(CARRIERS.usual)))
    assert (plain.in_force == risky.in_force).all()
    assert (risky.premium_cents >= plain.premium_cents).all()
    assert (risky.benefit_cents < plain.benefit_cents).any()


def test_concentration_shows_in_the_tail():
    def tail(carriers):
        names = [f"P{row}" for row in range(100)]
        pool = Pool(
            Policies.of(policy_id=names, life=range(100), face=1e6, carrier=[f"C{x % carriers}" for x in range(100)]),
            Lives.of(life_id=names, female=False, age=80),
            Reports.of(life=range(100), le_months=84),
        )
        flows = simulated(pool, assume(carriers=Carriers(CarrierRisk(0.02, 0.3))), 2000)
        return describe(flows.value(0.12)).expected_shortfall["0.95"]

    assert tail(1) > 3 * tail(50)
