import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsmodel.errors import InputError
from lsmodel.securitization import Deal, Equity, Facility, Fees, Note, Reserve, run_waterfall, standard_deal
from lsmodel.securitization.performance import Performance, Tally, Timing
from lsmodel.securitization.waterfall import senior_losses
from lsmodel.simulation import PathCashFlows
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import present_value
from tests.pools import AS_OF, assume, one_policy, simulated

ONE_PERCENT, TWO_PERCENT = 1.01**12 - 1, 1.02**12 - 1
EQUITY = Equity(100, 0.0)


def one_path(premiums, benefits, in_force):
    return PathCashFlows(100 * np.array([premiums]), 100 * np.array([benefits]), np.array([in_force], np.int32))


def dollars(cents):
    return (cents[0] / 100).tolist()


@pytest.fixture(scope="module")
def flows():
    return simulated(synthetic_pool(6, 1, AS_OF), assume(), paths=2000)


def rows(flows, chosen):
    return PathCashFlows(*(x[chosen] for x in vars(flows).values()))


def test_a_small_deal_worked_by_hand():
    """The case of docs/securitization.md."""
    notes = (Note("A", 1000, ONE_PERCENT, 5), Note("B", 500, TWO_PERCENT, 5, seniority=2))
    deal = Deal(notes, EQUITY, Fees(annual=120), Reserve(150), Facility(200, ONE_PERCENT))
    ledger = run_waterfall(deal, one_path([100, 100, 100, 50, 50, 0], [0, 0, 0, 1200, 0, 1000], [2, 2, 2, 1, 1, 0]), 0)
    assert dollars(ledger.fees) == [10, 10, 10, 10, 10, 0]
    assert dollars(ledger.reserve) == [40, 0, 0, 150, 90, 0]
    assert dollars(ledger.facility_balance) == [0, 70, 180.70, 0, 0, 0]
    assert dollars(ledger.facility_paid) == [0, 0, 0, 182.51, 0, 0]
    assert dollars(ledger.interest) == [[0, 0, 0, 30.30, 0, 5.09], [0, 0, 0, 30.60, 0, 20.20], [0] * 6]
    assert dollars(ledger.principal) == [[0, 0, 0, 746.59, 0, 253.41], [0] * 5 + [500], [0] * 5 + [311.30]]
    assert not ledger.defaulted.any() and not ledger.loss.any()


def test_unpaid_premiums_lapse_the_pool_but_not_the_claims_on_earlier_deaths():
    """The deaths of months 0 and 1 are paid in months 2 and 3. Month 1's premiums are only a quarter paid."""
    deal = Deal((Note("A", 2000, 0, 12),), EQUITY, reserve=Reserve(120))
    flows = one_path([100, 80, 40, 40, 0, 0], [0, 0, 500, 1000, 0, 2000], [3, 2, 1, 1, 0, 0])
    ledger = run_waterfall(deal, flows, 1)
    assert ledger.kept[0].tolist() == [1, 0.25, 0.25, 0.25, 0.25, 0.25]
    assert dollars(ledger.premiums) == [100, 20, 10, 10, 0, 0]
    assert dollars(ledger.benefits) == [0, 0, 500, 250, 0, 500]
    assert ledger.loss[0, 0] == pytest.approx(1 - 1230 / 2000)
    assert Performance.of(deal, flows, ledger, 0).fund.mean().tolist() == [1, 1, 2250, 0, 0, 0, 1, 0]


def test_a_fund_with_no_cash_collects_nothing(flows):
    ledger = run_waterfall(Deal((Note("A", 1000, 0.05, 120),), EQUITY), flows, 3)
    assert not ledger.benefits.any()
    assert (ledger.loss == 1).all()


def test_notes_of_one_seniority_share_pro_rata():
    notes = (Note("A1", 300, 0, 9), Note("A2", 100, 0, 9), Note("B", 100, 0, 9, seniority=2))
    ledger = run_waterfall(Deal(notes, EQUITY), one_path([0, 0], [0, 200], [1, 0]), 0)
    assert dollars(ledger.principal[:, :, 1]) == [150, 50, 0, 0]


def test_a_note_past_maturity_earns_no_more_and_is_paid_before_junior_interest():
    notes = (Note("A", 1000, ONE_PERCENT, 1), Note("B", 500, TWO_PERCENT, 9, seniority=2))
    ledger = run_waterfall(Deal(notes, EQUITY), one_path([0] * 4, [0, 0, 600, 2000], [2, 2, 1, 0]), 0)
    assert dollars(ledger.interest + ledger.principal)[:2] == [[0, 0, 600, 410], [0, 0, 0, 530.60]]
    assert ledger.defaulted[0].tolist() == [True, False]
    assert ledger.loss[0] == pytest.approx([1 - (600 / 1.01**2 + 410 / 1.01**3) / 1000, 0])


def test_a_note_that_accrues_waits_for_its_principal():
    notes = (Note("A", 1000, 0, 9), Note("B", 500, TWO_PERCENT, 9, seniority=2, accrues=True))
    ledger = run_waterfall(Deal(notes, EQUITY), one_path([0] * 3, [0, 600, 2000], [2, 1, 0]), 0)
    assert dollars(ledger.interest)[1] == [0, 0, 20.20]


def test_after_the_first_year_the_reserve_follows_premiums_down_to_its_minimum():
    deal = Deal((Note("A", 1, 0, 99),), EQUITY, reserve=Reserve(500, months=3, minimum=45))
    premiums = [100] * 13 + [10] * 13 + [0]
    reserve = dollars(run_waterfall(deal, one_path(premiums, [200] * 27, [1] * 26 + [0]), 0).reserve)
    assert [reserve[month] for month in (11, 12, 13, 25, 26)] == [500, 300, 277.5, 45, 0]


def test_fees_the_reserves_income_and_the_facilitys_term():
    fees, facility = Fees(per_policy=12, benefit_share=0.1), Facility(1200, commitment_fee=0.03, term_months=2)
    deal = Deal((Note("A", 1, 0, 9),), EQUITY, fees, Reserve(105, rate=ONE_PERCENT), facility)
    ledger = run_waterfall(deal, one_path([0, 0, 0, 0], [0, 0, 0, 500], [2, 2, 2, 0]), 0)
    assert dollars(ledger.fees) == [5, 5, 2, 50]
    assert dollars(ledger.reserve_income)[:3] == [0, 1, 0.96]
    assert not run_waterfall(deal, one_path([0, 0, 900, 0], [0] * 4, [2, 2, 2, 0]), 0).facility_drawn.any()


amounts, rates = st.floats(0, 3e6), st.floats(0, 1)


@st.composite
def deals(draw):
    ranks = sorted(draw(st.lists(st.integers(1, 3), min_size=1, max_size=4)))
    terms = st.tuples(st.floats(1, 4e6), rates, st.integers(1, 700))
    return Deal(
        tuple(Note(f"N{at}", *draw(terms), rank, draw(st.booleans())) for at, rank in enumerate(ranks)),
        EQUITY,
        Fees(draw(st.floats(0, 5e4)), draw(st.floats(0, 2000)), draw(st.floats(0, 0.2))),
        Reserve(draw(st.floats(1e5, 3e6)), draw(st.floats(0, 60)), draw(amounts), draw(st.floats(0, 0.1))),
        Facility(draw(amounts), draw(rates), draw(st.floats(0, 0.02)), draw(st.none() | st.integers(0, 300))),
    )


@given(deals())
def test_cash_is_conserved_to_the_cent_and_paid_in_order(flows, deal):
    flows = rows(flows, slice(200))
    ledger = run_waterfall(deal, flows, 3)
    cash_in = ledger.benefits + ledger.reserve_income + ledger.facility_drawn
    cash_out = ledger.premiums + ledger.fees + ledger.facility_paid + (ledger.interest + ledger.principal).sum(axis=1)
    assert (cash_in - cash_out == np.diff(ledger.reserve, prepend=round(100 * deal.reserve.size))).all()
    assert all((entries >= 0).all() for entries in vars(ledger).values())
    whole = ledger.kept[:, -1] == 1
    assert (ledger.benefits[whole] == flows.benefit_cents[whole]).all()
    assert (ledger.premiums[whole] == flows.premium_cents[whole]).all()
    assert (ledger.facility_balance[ledger.facility_drawn > 0] <= round(100 * deal.facility.size)).all()
    owed = np.rint(100 * np.array(deal.sizes[:-1]))[:, None] - ledger.principal[:, :-1].cumsum(axis=2)
    assert (owed >= 0).all()
    assert not ledger.principal[:, -1][owed.any(axis=1) | (ledger.facility_balance > 0)].any()
    defaulted, loss = senior_losses(deal, flows, 3)
    assert (defaulted == ledger.defaulted[:, 0]).all() and (loss == ledger.loss[:, 0]).all()


def test_with_no_frictions_the_tranches_are_worth_the_pool_and_the_reserve(flows):
    notes = (Note("A", 1e6, 0.06, 240), Note("B", 5e5, 0.09, 240, seniority=2))
    deal = Deal(notes, EQUITY, reserve=Reserve(5e7, minimum=5e7, rate=0.12))
    performance = Performance.of(deal, flows, run_waterfall(deal, flows, 3), 0.12)
    rounding = 0.005 / (1.12 ** (1 / 12) - 1)  # half a cent of the reserve's income, every month
    assert performance.tranches.mean()[3].sum() == pytest.approx(flows.value(0.12).mean() + 5e7, abs=rounding)


def test_standard_errors_of_life_and_yield_are_the_spread_between_batches(flows):
    deal = standard_deal(flows, value=flows.value(0.12).mean(), discount_rate=0.12, claim_lag_months=3)

    def timing(batch):
        ledger = run_waterfall(deal, batch, 3)
        performance = Performance.of(deal, batch, ledger, 0.12)
        return Timing.of(deal, performance), ledger

    found, ledger = timing(flows)
    cash = (ledger.interest + ledger.principal).mean(axis=0) / 100
    assert [present_value(x, rate) for x, rate in zip(cash, found.yields, strict=True)] == pytest.approx(deal.sizes)
    errors = found.effects(ledger.interest, ledger.principal).std_error()
    batches = [timing(rows(flows, slice(start, start + 20)))[0] for start in range(0, 2000, 20)]
    assert errors[0] == pytest.approx(np.std([x.average_life_years for x in batches], axis=0) / 10, rel=0.25)
    assert errors[1, -1] == pytest.approx(np.std([x.yields[-1] for x in batches]) / 10, rel=0.25)


@pytest.mark.parametrize(
    ("pool", "rate"),
    [
        (one_policy(), 0.12),
        (one_policy(annual_premium=0), 0.0),
        (one_policy(annual_premium=90_000), 0.12),
        (synthetic_pool(5, 2, AS_OF), 0.2),
        (synthetic_pool(400, 2, AS_OF), 0.12),
    ],
)
def test_the_standard_deals_losses_rise_from_senior_to_junior(pool, rate):
    flows = simulated(pool, assume(), paths=500)
    deal = standard_deal(flows, value=flows.value(rate).mean(), discount_rate=rate, claim_lag_months=3)
    ledger = run_waterfall(deal, flows, 3)
    senior, mezzanine, equity = Performance.of(deal, flows, ledger, rate).tranches.mean()[0]
    assert (ledger.loss[:, 0] <= ledger.loss[:, 1]).all()
    assert 0 <= senior <= mezzanine <= equity < 0.7 and senior < 0.05


def test_a_tally_is_the_same_however_it_is_cut():
    values = np.random.default_rng(1).lognormal(20, 1, (101, 2))
    whole, cut = Tally.of(values), Tally.of(values[37:]) + Tally.of(values[:37])
    assert (whole.mean() == cut.mean()).all() and (whole.std_error() == cut.std_error()).all()
    assert whole.std_error()[0] == pytest.approx(values.std(axis=0, ddof=1) / np.sqrt(101))


def test_notes_out_of_order_are_refused():
    with pytest.raises(InputError, match="senior first"):
        Deal((Note("B", 1, 0, 1, seniority=2), Note("A", 1, 0, 1)), EQUITY)
