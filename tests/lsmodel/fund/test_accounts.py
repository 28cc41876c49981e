from dataclasses import replace

import numpy as np
import pytest

from lsmodel.fund.accounts import EVENTS, INFLOWS, NEVER, OUTFLOWS
from lsmodel.fund.marks import Basis, tabulate
from lsmodel.fund.paths import held_pools
from lsmodel.fund.terms import Dealing, Distributions, FundFees, FundTerms, Loan, Marks, Sales, Sweep
from lsmodel.simulation import Draws, simulate, simulate_deaths, simulate_drivers
from lsmodel.simulation.carriers import carrier_events
from lsmodel.stress import Scenario, stressed_projection
from lsmodel.valuation import Lives, Policies, Pool, Reports, Schedule, project
from lsmodel.valuation.carriers import CarrierRisk, Carriers
from lsmodel.valuation.discount import Discount
from tests.lsmodel.fund.plain_fund import PlainFund, PlainPool
from tests.pools import assume, one_policy

ASSUMED = assume()
# Two policies on one life, two couples, a schedule, a maturity, a known claim and a policy that is worth nothing.
POOL = Pool(
    Policies.of(
        policy_id=list("ABCDEFGH"),
        life=[0, 0, 1, 3, 4, 5, 6, 7],
        life_2=[-1, -1, 2, -1, -1, -1, -1, 3],
        face=[1e6, 4e5, 2e6, 7e5, 9e5, 3e5, 5e5, 6e5],
        annual_premium=[40_000, 9_000, 30_000, 0, 25_000, 8_000, 140_000, 11_000],
        premium_growth=[0, 0.05, 0.03, 0, 0, 0, 0.08, 0],
        maturity_age=[np.nan] * 4 + [93] + [np.nan] * 3,
    ),
    Lives.of(
        life_id=list("abcdefgh"),
        female=[False, False, True, True, False, True, False, False],
        age=[86, 88, 87, 90, 85, 84, 86, 91],
        death_date=np.array(["NaT"] * 5 + ["2025-12-11", "NaT", "NaT"], "datetime64[D]"),
    ),
    Reports.of(life=range(8), le_months=[50, 44, 70, 40, 66, 60, 75, 30]),
    Schedule(np.full(9, 3), np.array([f"{2026 + x}-03-15" for x in range(9)], "datetime64[D]"), np.full(9, 41_000.0)),
)
PROJECTION = project(POOL, ASSUMED)


def held(terms, paths, projection=PROJECTION, lender=None, discount=ASSUMED.discount):
    bases = [Basis(projection, discount), *([lender] if lender else [])]
    drivers = simulate_drivers(None, Draws(1, range(paths)), months=projection.months)
    deaths = simulate_deaths(projection.lives, drivers)
    return list(held_pools(projection, tabulate(bases, terms), discount.curve, terms, deaths, drivers.draws)), drivers


def run(terms, paths, **given):
    blocks, drivers = held(terms, paths, **given)
    return *map(np.concatenate, zip(*(block.run(terms) for block in blocks), strict=True)), drivers


def random_terms(random):
    def maybe(figure, otherwise=0):
        return figure if random.random() < 0.6 else otherwise

    def dealing():
        month = int(random.integers(60))
        return maybe(Dealing(month, amount=random.uniform(0, 1e6)), Dealing(month, share=random.uniform(0, 0.5)))

    def up_to(most):
        return int(random.integers(most + 1))

    size, max_ltv = random.uniform(2e5, 3e6), random.uniform(0.2, 0.8)
    loan = Loan(
        size=size,
        drawn=maybe(random.uniform(0, size)),
        rate=random.uniform(0, 0.2),
        commitment_fee=maybe(0.01),
        term_months=maybe(12 + up_to(100), None),
        max_ltv=maybe(max_ltv, None),
        max_face_share=maybe(random.uniform(0.1, 0.5), None),
        covenant_ltv=maybe(max_ltv + random.uniform(0, 0.3), None),
        counts_cash=maybe(False, True),
        test_months=1 + maybe(up_to(5)),
        cure_months=maybe(up_to(9)),
        sweep=maybe((Sweep(0.4, 1.0), Sweep(maybe(0.1), random.uniform())), ()),
        reserve_months=maybe(up_to(12)),
    )
    return FundTerms(
        cash=random.uniform(0, 6e5),
        cash_rate=maybe(0.04),
        callable_capital=maybe(0, random.uniform(0, 5e5)),
        fees=FundFees(maybe(20_000), maybe(700), maybe(0.02)),
        subscriptions=tuple(dealing() for _ in range(up_to(1))),
        redemptions=tuple(dealing() for _ in range(up_to(2))),
        distributions=maybe(Distributions(up_to(24), maybe(up_to(24)), maybe(50_000)), None),
        facility=maybe(loan, maybe(loan, Loan())),
        sales=Sales(
            haircut=random.uniform(0, 0.5),
            first=str(random.choice(["dearest to keep", "smallest", "largest", "least ripe", "ripest"])),
            grace_months=maybe(0, 1 + up_to(2)),
            for_redemptions=maybe(True, False),
            lapse_worthless=maybe(False, True),
        ),
        marks=maybe(Marks(), Marks(learn=True, prior_sd=0.6)),
    )


def test_a_plain_fund_agrees_on_random_terms_and_the_accounts_balance():
    random, seen = np.random.default_rng(5), set()
    longer = stressed_projection(POOL, ASSUMED, Scenario("", le_scale=1.1), PROJECTION.months)
    plain_pools = PlainPool(*[(PROJECTION, 0.12)] * 2), PlainPool((PROJECTION, 0.12), (longer, 0.15))
    for case in range(60):
        terms = random_terms(random)
        funds, ledger, drivers = run(terms, 60, lender=Basis(longer, Discount(0.15)) if case % 2 else None)
        change = sum(ledger[name] for name in INFLOWS) - sum(ledger[name] for name in OUTFLOWS)
        assert (round(100 * terms.cash) + change.cumsum(axis=1) == ledger["cash"]).all()
        assert min(ledger[name].min() for name in (*INFLOWS, *OUTFLOWS, "cash", "debt")) == 0
        plain = PlainFund(plain_pools[case % 2], terms, simulate_deaths(PROJECTION.lives, drivers)[:, case]).run()
        last = len(plain.lines) - 1
        firsts = {event: funds[event][case] for event in EVENTS[:-1] if funds[event][case] <= last}
        assert (firsts, funds["last_month"][case]) == (plain.first, last), (case, terms)
        for name in (*INFLOWS, *OUTFLOWS, "cash", "debt", "arrears", "pool_value", "lender_value", "nav"):
            # Marks that learn are tabulated in 32 bits, and a known claim is rounded once at month 0.
            expected = pytest.approx([line[name] for line in plain.lines], abs=100 if terms.marks.learn else 2)
            assert ledger[name][case, : last + 1].tolist() == expected, (case, name, terms)
        seen |= set(firsts)
    assert seen == set(EVENTS[:-1])


RISKY = CarrierRisk(default_rate=0.15, recovery_rate=0.3, delay_months=14, rise_rate=0.3, rise_size=0.25)


@pytest.mark.parametrize("carriers", [None, Carriers(RISKY, lapse=True), Carriers(replace(RISKY, rise_rate=0))])
def test_with_ample_cash_the_flows_are_the_pools_and_the_marks_are_fair(carriers):
    policies = replace(POOL.policies, carrier=np.array(list("XYXYXYXZ"), object), servicing_fee=np.full(8, 700.0))
    projection = project(replace(POOL, policies=policies), assume(carriers=carriers))
    _, ledger, drivers = run(FundTerms(cash=1e9), 4000, projection=projection)
    flows, value = simulate(projection, drivers), projection.totals([0.12]).values.sum()
    assert (ledger["premiums"] == flows.premium_cents).all()
    assert (ledger["benefits"] == flows.benefit_cents).all()
    factors = ASSUMED.discount.monthly(projection.months)
    net = flows.net() * factors
    worth = net.cumsum(axis=1) - net + ledger["pool_value"] / 100 * factors
    assert worth[:, 0] == pytest.approx(value, abs=0.05)
    assert (abs(worth.mean(axis=0) - value) < 0.05 + 4 * worth.std(axis=0) / np.sqrt(len(worth))).all()


def test_the_rule_lapses_a_policy_whose_carrier_has_failed():
    projection = project(one_policy(), assume(carriers=Carriers(CarrierRisk(default_rate=0.1, recovery_rate=0))))
    terms = FundTerms(1e7, sales=Sales(lapse_worthless=True))
    pool = replace(projection, contracts=projection.contracts.promised())
    funds, ledger, drivers = run(terms, 100, projection=projection)
    default = carrier_events(projection.contracts.exposure, drivers.draws, projection.months).default_month[0]
    after = np.arange(projection.months) >= default[:, None]
    assert simulate(pool, drivers).premium_cents[after].any()
    assert ledger["premiums"][:, 0].all()
    assert not ledger["premiums"][after].any()
    assert (funds["distress"] == NEVER).all()


def test_the_worked_case_is_sold_at_month_24():
    funds, ledger, _ = run(
        FundTerms(81_000, sales=Sales(haircut=0.15)), 3000, projection=project(one_policy(), ASSUMED)
    )
    sold = funds["forced_sale"] < NEVER
    assert set(funds["forced_sale"][sold]) == {24}
    assert ledger["sales"][sold, 24] / 100 == pytest.approx(343_166, abs=1)
    assert sold.mean() == pytest.approx(0.9454, abs=0.013)


def test_marks_that_learn_fall_on_a_path_with_no_deaths():
    plain, learning = (run(FundTerms(1e8, marks=Marks(learn=x)), 200)[1] for x in (False, True))
    assert (learning["pool_value"][:, 0] == plain["pool_value"][:, 0]).all()
    deaths = simulate_deaths(PROJECTION.lives, run(FundTerms(1e8), 200)[2])
    quiet = ((deaths < 0) | (deaths >= 12)).all(axis=0)
    assert quiet.sum() > 10
    assert (learning["pool_value"][quiet, 12] < plain["pool_value"][quiet, 12]).all()


def test_the_least_safe_cash_is_the_deepest_shortfall():
    terms = FundTerms(cash=0)
    (block,), drivers = held(terms, 100)
    shortfall = np.maximum(-simulate(PROJECTION, drivers).net().cumsum(axis=1).min(axis=1), 0)
    assert block.safe_amounts(terms, "cash", 1e8) == pytest.approx(shortfall, rel=2e-4)


def test_the_greatest_safe_debt_is_on_the_edge_of_distress():
    terms = FundTerms(2e6, facility=Loan(size=5e6, rate=0.1, covenant_ltv=0.6, sweep=(Sweep(0, 1),)))
    (block,), _ = held(terms, 8)
    for path, debt in enumerate(block.safe_amounts(terms, "debt", 5e6)):
        for drawn, fails in ((debt, False), (1.001 * debt + 1, True)):
            funds, _ = block.run(replace(terms, facility=replace(terms.facility, drawn=drawn)))
            assert (funds["distress"][path] < NEVER) == fails
