import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lsmodel.valuation import Accounts, InsuranceRates, least_premiums
from tests.pools import AS_OF


def ledger(rates, **account):
    usual = {"policy_id": ["P"], "face": 100_000, "account_value": 0, "crediting_rate": 0.04}
    costs = InsuranceRates.of(policy=[0] * len(rates), date=list(rates), rate=list(rates.values()))
    return least_premiums(Accounts.of(**usual | account), costs, AS_OF)


def test_the_cost_of_insurance_example():
    found = ledger({"2026-01-01": 0.108}, account_value=5416.93)
    assert found.cost_of_insurance[0] == pytest.approx(10.18, abs=0.005)
    assert found.premium.tolist() == [0] * 12


def test_charges_fall_on_the_policys_day_and_the_last_rate_lasts_as_the_one_before():
    found = ledger({"2025-08-31": 1, "2026-02-28": 2}, benefit_divisor=1)
    assert found.date.astype(str)[[0, 1, 2, -1]].tolist() == ["2026-01-31", "2026-02-28", "2026-03-31", "2026-07-31"]
    assert found.premium[:2] == pytest.approx([100 / 1.001, 200 / 1.002], abs=0.01)


@given(st.floats(0, 2e5), st.floats(0, 0.3), st.floats(0, 0.08), st.sampled_from([0, 500, 1.5e5]), st.booleans())
def test_the_premiums_hold_the_target_and_a_cent_less_would_not(opening, load, interest, target, increasing):
    terms = {"premium_load": load, "crediting_rate": interest, "target_account_value": target}
    rates = {"2026-01-01": 3, "2027-01-01": 9}
    found = ledger(rates, account_value=opening, monthly_fee=5, unit_charge=0.1, increasing=increasing, **terms)

    def after_charges(value, premium, rate):
        value += premium * (1 - load) - 15
        return value - max((100_000 + increasing * value) / 1.0032737 - value, 0) / 1000 * rate

    value = opening
    for premium, rate, left in zip(found.premium, np.repeat([3, 9], 12), found.account_value, strict=True):
        assert left == pytest.approx(after_charges(value, premium, rate), abs=1e-6)
        assert left > target - 1e-6
        assert premium == 0 or after_charges(value, premium - 0.01, rate) < target
        value = left * (1 + interest) ** (1 / 12)
