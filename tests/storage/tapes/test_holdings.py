"""Statuses, shares, disposals and faces that change."""

import numpy as np
import pytest

from lsmodel.valuation import value_policies
from storage.tapes.records.statuses import CLAIM, IN_FORCE, LEFT, UNKNOWN, meaning
from tests.pools import AS_OF, assume
from tests.tapes import tape

USUAL = 280_613.32


def values(pool):
    return value_policies(pool, assume()).value


@pytest.mark.parametrize(
    ("meant", "statuses"),
    [
        (IN_FORCE, ["In Force", "INFORCE", "Grace", "Lapse Pending", "Active - for sale", "Paid Up", "Reinstated"]),
        (LEFT, ["Lapsed - no value", "Sold 2024", "Not in force", "Rescinded", "Surrender", "Inactive"]),
        (CLAIM, ["Matured - Paid", "Death Claim Pending", "Paid", "Deceased"]),
        (UNKNOWN, ["Under review", "First death"]),
    ],
)
def test_what_a_status_means(meant, statuses):
    assert {status: meaning(status) for status in statuses} == dict.fromkeys(statuses, meant)


def test_a_policy_that_is_over_is_neither_in_force_nor_a_claim(read, problems):
    over = tape(Status=["Active", "Lapsed", "Lapsed", "Matured", "Odd"], DOD=["", "", "2025-11-14", "", ""])
    assert values(read(over)) == pytest.approx([USUAL, 0, 0, 0, USUAL], abs=0.01)
    assert "leaves out 1,000,000 dollars" in problems(over)
    assert "the status 'Odd' is not known" in problems(over)


def test_what_is_dated_later_has_not_happened(read):
    history = tape(
        status=["Sold", "Sold", "Matured", "Active"],
        disposal_date=["2025-06-01", "2026-06-01", "", ""],
        death_date=["", "", "2027-01-01", ""],
        purchase_date=["2020-01-01"] * 3 + ["2027-01-01"],
        le_date=["", "", "", "2026-12-01"],
        annual_premium=["", 40_000, 40_000, 40_000],
    )
    assert values(read(history)) == pytest.approx([0, USUAL, USUAL], abs=0.01)


def test_a_sale_date_that_may_be_the_insureds_is_not_believed_in_silence(problems):
    assert "tape.columns.disposal_date" in problems(tape({"Sale Date": "2015-01-01"}))
    assert problems(tape({"Sale Date": "2015-01-01", "Status": "Active"})).startswith("error 2 Sale Date")


@pytest.mark.parametrize(
    ("header", "cells"), [("share", [0.25, 1]), ("Ownership %", [25, 100]), ("% Owned", [0.25, 1])]
)
def test_a_share_scales_the_policy_and_its_schedules(read, header, cells):
    assert values(read(tape({header: cells}))) == pytest.approx([USUAL / 4, USUAL], abs=0.01)
    rows = "policy_id,date,amount\nP1,2030-01-01,4000\n"
    pool = read(tape({header: cells}, purchase_price=500), premiums=rows, benefits=rows)
    assert (pool.schedule.amount, pool.benefits.amount, pool.policies.purchase_price[0]) == (1000, 1000, 500)


def test_a_discount_rate_is_read_only_if_it_is_used(read, problems):
    assert problems(tape(discount_rate="TBD"), "tape.strict=true").startswith("warning 2 discount_rate: it is not used")
    assert np.isnan(read(tape(discount_rate=0.15)).policies.discount_rate).all()
    for cell in (0.15, "15%", 15):
        assert read(tape(discount_rate=cell), "valuation.rates_from_tape=true").policies.discount_rate == 0.15


def test_faces_that_change(read, problems):
    rows = f"Policy,Effective Date,Death Benefit\nP1,2030-01-01,3\nP1,{AS_OF},2\nP1,{AS_OF},2\n"
    assert read(tape(), benefits=rows).benefits.amount.tolist() == [2, 3]
    assert problems(tape(), benefits=rows + "P1,2030-01-01,4\n").startswith("error 5 Death Benefit")
