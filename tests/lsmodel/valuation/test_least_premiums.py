"""The least premiums and the choice of a guarantee, against the plain arithmetic of `tests.carrier`."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from lsmodel.errors import InputError
from lsmodel.valuation import Accounts, InsuranceRates, Schedule
from lsmodel.valuation.universal_life import fund
from tests.carrier import Policy, rising
from tests.pools import AS_OF

SLACK = 1e-6


def funded(policy, *, shadow_rate=np.nan, survival=None, as_of=AS_OF, coi_scale=1.0, paid=None, **terms):
    accounts = Accounts.of(
        policy_id=["P"],
        face=policy.face,
        account_value=policy.value,
        crediting_rate=policy.interest,
        premium_load=policy.load,
        monthly_fee=policy.fee,
        increasing=policy.option == "increasing",
        returns_premiums=policy.option == "return-of-premium",
        corridor=policy.corridor,
        **terms,
    )
    given = policy.true_rates()
    rates = InsuranceRates.of(policy=[0] * len(given), date=given["date"], rate=given["rate"], shadow_rate=shadow_rate)
    return fund(accounts, rates, as_of, survival=survival, coi_scale=coi_scale, paid=paid)


def holds(policy, premiums, floor, cushion=0):
    """By month, whether the account keeps the policy in force."""
    charges, left, _ = np.array(list(policy.run(premiums))).T
    return left - cushion * charges >= np.broadcast_to(floor, policy.months)[: len(left)] - SLACK


def cut(premiums):
    for month in np.flatnonzero(premiums):
        yield np.where(np.arange(len(premiums)) == month, premiums - 0.01, premiums)


@pytest.mark.parametrize("seed", range(24))
def test_no_premium_can_be_cut_by_a_cent_without_a_lapse(seed):
    pick = np.random.default_rng(seed).choice
    option = ("level", "increasing", "return-of-premium")[seed % 3]
    policy = Policy(
        rising(pick([0.5, 8]), 4), 200_000, pick([0, 2000]), option=option, corridor=pick([0, 1.3]), gone=pick(12)
    )
    every, cushion, loan, charge = (1, 3, 6, 12)[seed % 4], pick([0, 2.5]), pick([0, 5000, 170_000]), pick([0, 4000])
    terms = {
        "pay_months": every,
        "cushion_months": cushion,
        "loan": loan,
        "loan_rate": 0.07,
        "surrender_charge": charge,
    }
    premiums = funded(policy, **terms).ledger.premium
    years = np.array([(policy.date(month) - AS_OF).days for month in range(policy.months)]) / 365.25
    floor = charge + loan * 1.07**years
    assert holds(policy, premiums, floor, cushion).all()
    assert premiums.any() and not any(holds(policy, less, floor, cushion).all() for less in cut(premiums))
    assert all(month == 0 or (month + policy.gone) % every == 0 for month in np.flatnonzero(premiums))


def least_by_search(tests, due):
    """Each premium in turn, by bisection on whole cents. `tests[month]` must hold of the premiums to the next."""
    premiums = []
    for start, end in zip(due, [*due[1:], len(tests)], strict=True):
        low, high = -1, 2**25
        while high - low > 1:
            middle = (low + high) // 2
            trial = [*premiums, middle / 100, *[0] * (end - start - 1)]
            low, high = (low, middle) if tests[start](trial)[start:].all() else (middle, high)
        premiums += [high / 100, *[0] * (end - start - 1)]
    return np.array(premiums)


@pytest.mark.parametrize(
    ("kind", "value", "balance", "window"),
    [
        ("cumulative", 0, 9000, "first"),
        ("cumulative", 12_000, -6000, "last"),
        ("cumulative", 0, -90_000, "never"),
        ("shadow", 0, 3000, "first"),
        ("shadow", 15_000, -3000, "last"),
    ],
)
def test_the_guarantees_choice_matches_a_search_over_every_switch_date(kind, value, balance, window):
    policy, end, due = Policy([3, 3, 9] if window == "last" else [3, 3, 3], 500_000, value), 30, list(range(0, 36, 3))
    if kind == "shadow":
        shadow = Policy([1, 3.6, 7] if window == "first" else [2.5, 2.5, 2.5], 500_000, balance, 0.05, 0.1, 4.0)
        terms = {"shadow": True, "guarantee_interest": 0.05, "guarantee_load": 0.1, "shadow_rate": shadow.rates}
    else:
        shadow, terms = (
            Policy([0, 0, 0], value=balance, interest=0, load=0, fee=2100.0 if window == "first" else 1500.0),
            {},
        )
    survival = np.exp(-0.3 * np.arange(37) / 12)
    weight = (survival * 1.12 ** (-np.arange(37) / 12))[:36]
    terms |= {"guarantee_balance": balance, "guarantee_fee": shadow.fee, "guarantee_end_date": policy.date(end)}
    found = funded(policy, survival=survival[None], pay_months=3, **terms)

    def account(premiums):
        return holds(policy, premiums, 0)

    def guarantee(premiums):
        return holds(shadow, premiums, 0.01 if kind == "shadow" else 0) & (np.arange(len(premiums)) < end)

    switches = [month for month in due if month <= end]
    plans = {(0, month) for month in switches} | {(month, end) for month in switches}
    costs = {
        (a, b): least_by_search([guarantee if a <= x < b else account for x in range(36)], due) @ weight
        for a, b in plans
    }
    premiums, months = found.ledger.premium, np.flatnonzero(found.on_guarantee)
    assert premiums @ weight == pytest.approx(min(costs.values()), abs=0.01)
    assert found.guarantee_saving[0] == pytest.approx(costs[0, 0] - min(costs.values()), abs=0.01)
    assert window == ("never" if not len(months) else "first" if months[0] == 0 else "last")
    assert (account(premiums) | guarantee(premiums)).all()
    assert not any((account(less) | guarantee(less)).all() for less in cut(premiums))


def test_only_a_long_life_pays_more_now_for_a_guarantee_that_is_cheaper_later():
    policy, terms = (
        Policy([3] * 5 + [9] * 5, value=0),
        {"guarantee_balance": 0, "guarantee_fee": 4000, "catch_up": False},
    )
    short, long = (funded(policy, survival=np.exp(-x * np.arange(121) / 12)[None], **terms) for x in (0.6, 0))
    assert long.on_guarantee.all() and short.ledger.premium[0] < 3300


def test_a_guarantee_with_no_catch_up_is_not_taken_up_later():
    policy, terms = Policy([3, 3, 9], 500_000, 12_000), {"guarantee_balance": -6000, "guarantee_fee": 1500}
    assert not funded(policy, **terms).on_guarantee[0]
    assert funded(policy, **terms).on_guarantee.any()
    assert not funded(policy, catch_up=False, **terms).on_guarantee.any()
    assert funded(policy, catch_up=False, **terms | {"guarantee_balance": 0}).on_guarantee[0]


@pytest.mark.parametrize(("age", "factor"), [(40, 2.5), (57, 1.42), (72, 1.11), (80, 1.05), (93, 1.02)])
def test_the_statutory_corridor(age, factor):
    """The percentages of section 7702(d) of the US Internal Revenue Code."""
    found = funded(Policy([1.0], value=2e6, fee=0), statutory_corridor=True, age=age)
    assert found.ledger.cost_of_insurance[0] == pytest.approx(2e6 * (factor / 1.0032737 - 1) / 1000)
    assert found.benefit[0] == pytest.approx(factor * found.ledger.account_value[0], abs=0.01)


def test_a_loans_interest_comes_off_the_benefit_and_a_surrender_charge_runs_off():
    found = funded(Policy([1, 1, 1, 1, 1], value=0), loan=100_000, loan_rate=0.08)
    assert found.benefit[48] == pytest.approx(1e6 - 100_000 * (1.08**4 - 1), abs=0.01)
    left = funded(
        Policy([9, 9, 9], value=0), surrender_charge=7300, surrender_charge_end="2028-01-01"
    ).ledger.account_value
    assert left[[0, 12, 24, 30]] == pytest.approx([7300, 3650, 0, 0], abs=0.011)


def test_a_benefit_stops_at_its_maximum():
    found = funded(Policy([20] * 5, option="return-of-premium"), maximum_benefit=1.5e6)
    assert found.benefit[0] == 1e6 and found.benefit[-1] == 1.5e6
    assert found.ledger.premium[-1] * 0.94 == pytest.approx(1.5e6 / 1.0032737 * 0.02 / 1.02 + 10, abs=0.02)


def test_an_older_account_is_rolled_forward_and_a_rise_is_not_foreseen():
    policy, later = Policy([3, 3], value=0), date(2026, 7, 1)
    whole, terms = funded(policy, pay_months=12).ledger, {"pay_months": 12, "account_date": AS_OF, "as_of": later}
    assert funded(policy, **terms).ledger.premium.tolist() == whole.premium[6:].tolist()
    rest = replace(policy, rates=[4.5, 4.5], gone=6, value=whole.account_value[5] * 1.04 ** (1 / 12))
    raised = funded(policy, coi_scale=1.5, **terms).ledger.premium
    assert raised[0] > 0 and raised == pytest.approx(funded(rest, pay_months=12).ledger.premium, abs=0.011)


def test_an_older_account_is_rolled_forward_on_what_was_paid():
    policy, terms = Policy([3], value=0), {"account_date": AS_OF, "as_of": date(2026, 7, 1)}
    paid = Schedule.of(policy=[0, 0, 0], date=["2025-06-01", "2026-01-01", "2026-02-20"], amount=[999, 9000, 30_000])
    left = [left for _, left, _ in policy.run([9000, 0, 30_000, *[0] * 9])]
    assert funded(policy, paid=paid, **terms).ledger.account_value == pytest.approx(left[6:])


def test_charges_that_outrun_any_premium_are_refused():
    with pytest.raises(InputError) as refusal:
        funded(Policy([900], corridor=2.5))
    assert "no premium keeps policy P in force on 2026-01-01" in str(refusal.value.problems[0])
