"""A yield curve with a spread, through the commands."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from flows.api import open_run
from storage.market.curves import read_curve

HEAD = "policy_id,sex,age,le_months,face,annual_premium"
OPTIONS = ("--as-of", "2026-01-01", "--direct", "--set", "mortality.trend=none", "--set", "simulation.paths=500")
ZEROS = "years,rate\n1,0.03\n10,5%\n5,0.04\n"
# The layout of the Treasury's file, with synthetic yields.
TREASURY = """\
Date,"1 Mo","1.5 Month","2 Mo","3 Mo","4 Mo","6 Mo","1 Yr","2 Yr","3 Yr","5 Yr","7 Yr","10 Yr","20 Yr","30 Yr"
01/02/2026,9,9,9,9,9,9,9,9,9,9,9,9,9,9
12/31/2025,3.70,,3.65,3.62,N/A,3.55,3.45,3.50,3.60,3.80,4.00,4.25,4.80,4.85
12/01/2025,1,1,1,1,1,1,1,1,1,1,1,1,1,1
"""


@pytest.fixture
def value(cli, cli_json, tmp_path):
    def run(*settings, curve=ZEROS, tape=f"{HEAD}\nA,m,80,84,1000000,40000", out="run", code=0):
        (tmp_path / "tape.csv").write_text(tape)
        (tmp_path / "curve.csv").write_text(curve)
        chosen = (f"valuation.yield_curve={tmp_path / 'curve.csv'}", "valuation.spread=8%", *settings)
        arguments = ("value", tmp_path / "tape.csv", *OPTIONS, "--out", tmp_path / out)
        arguments += tuple(part for x in chosen for part in ("--set", x))
        return " ".join(cli(*arguments, code=code).output.split()) if code else cli_json(*arguments)

    return run


def test_the_worked_case_its_flat_rate_and_its_durations(value, cli_json, tmp_path):
    found = value()
    assert found["value"] == pytest.approx(269_232.19, abs=5)
    assert found["warnings"] == []
    cube, curve = open_run(tmp_path / "run").cube("policies"), found["yield_curve"]
    net = (cube["benefits"] - cube["premiums"]).values[0]
    years = np.arange(len(net)) / 12

    def worth(rates):
        return net @ (1 + np.interp(years, [1, 5, 10], rates)) ** -years

    assert worth([curve["equivalent_rate"]] * 3) == pytest.approx(found["value"], abs=0.5)
    rates = np.array([0.11, 0.12, 0.13])
    bumped = [(worth(rates - bump) - worth(rates + bump)) / 2e-5 / worth(rates) for bump in 1e-5 * np.eye(3)]
    assert [term["duration"] for term in curve["terms"]] == pytest.approx(bumped, abs=1e-4)
    (tmp_path / "curve.csv").unlink()
    assert cli_json("verify", tmp_path / "run", "--direct")["identical"]


def test_par_yields_become_the_zero_rates_that_quantlib_finds(tmp_path):
    (tmp_path / "daily.csv").write_text(TREASURY)
    curve = read_curve(str(tmp_path / "daily.csv"), date(2026, 1, 1))
    assert curve.day == date(2025, 12, 31)
    months = [1, 2, 3, 6, 12, 24, 36, 60, 84, 120, 240, 360]
    yields = np.array([3.70, 3.65, 3.62, 3.55, 3.45, 3.50, 3.60, 3.80, 4.00, 4.25, 4.80, 4.85]) / 100
    assert np.array(curve.years) * 12 == pytest.approx(months)

    today = ql.Settings.instance().evaluationDate = ql.Date(15, 1, 2026)
    days, calendar, helpers = ql.Thirty360(ql.Thirty360.BondBasis), ql.NullCalendar(), []
    for term, rate in zip(months, yields.tolist(), strict=True):
        end = today + ql.Period(term, ql.Months)
        coupons = ql.MakeSchedule(today, end, ql.Period(6, ql.Months), calendar=calendar, backwards=True)
        helpers.append(ql.FixedRateBondHelper(ql.QuoteHandle(ql.SimpleQuote(100)), 0, 100, coupons, [rate], days))
    theirs = ql.PiecewiseLinearZero(today, helpers, days)
    zeros = [theirs.zeroRate(term / 12, ql.Compounded, ql.Annual).rate() for term in months]
    # QuantLib draws its straight lines between continuous rates, which moves a long rate very slightly.
    assert curve.rates == pytest.approx(zeros, abs=2e-6)
    forward = theirs.forwardRate(0.25, 0.5, ql.Compounded, ql.Annual).rate()
    assert np.prod(1 + curve.forwards(6)[3:]) ** (1 / 3) - 1 == pytest.approx(forward, abs=1e-8)


def test_an_old_curve_gets_a_warning(value):
    [warning] = value(curve=TREASURY.replace("12/31/2025", "12/19/2025"))["warnings"]
    assert "is of 2025-12-19, 13 days before" in warning


def test_a_spread_may_differ_by_carrier_and_by_policy(value, tmp_path):
    (tmp_path / "carriers.csv").write_text("Carrier,Extra spread\nALDER,1%\nBirch,")
    rows = [
        f"{name},m,80,84,1000000,40000,{own}" for name, own in zip("ABC", ("Birch,", "Alder,", "Alder,2%"), strict=True)
    ]
    value(f"carriers.table={tmp_path / 'carriers.csv'}", tape="\n".join([f"{HEAD},carrier,extra_spread", *rows]))
    alone = [value(f"valuation.spread={x}", out=f"at{x}")["value"] for x in (0.08, 0.09, 0.11)]
    assert open_run(tmp_path / "run").policies()["value"].tolist() == pytest.approx(alone)


@pytest.mark.parametrize(
    ("curve", "setting", "message"),
    [
        ("years,rate\n1,3\n5,4", None, "row 2, column rate: expected a yearly rate such as 0.04 or 4%"),
        ("years,rate\n1,3%\n1,4%", None, "row 3, column years: the term of 1 years is given twice"),
        ("term,yield\n1,3%", None, "expected the columns years and rate"),
        ("date,years,rate\n2026-02-01,1,3%", None, "its first date is 2026-02-01"),
        ("Date,5 YR,7 YR\n12/31/2025,1.5,1.7", None, "real yields"),
        (ZEROS, "valuation.discount_rate=0.1", "yield_curve or discount_rate, not both"),
        (ZEROS, "valuation.rates_from_tape=true", "yield_curve or rates_from_tape, not both"),
    ],
)
def test_a_curve_that_cannot_be_used_is_refused(value, curve, setting, message):
    assert message in value(*([setting] if setting else []), curve=curve, code=2)


def test_later_stages_keep_the_curve_the_spreads_and_the_carriers(value, cli_json, tmp_path):
    tape = f"{HEAD},carrier,extra_spread\nA,m,80,84,1000000,40000,Alder,3%\nB,f,78,120,1000000,20000,Birch,"
    found = value("carriers.default_rate=2%", "carriers.recovery_rate=0.5", "carriers.delay_months=6", tape=tape)
    (tmp_path / "curve.csv").unlink()
    cli_json("offer", "--run", tmp_path / "run", "--direct")
    bids = pd.read_csv(tmp_path / "run/offer/bids.csv")
    assert bids["fair_price"].tolist() == pytest.approx(
        open_run(tmp_path / "run").policies()["value"].tolist(), abs=0.01
    )
    stress = cli_json("stress", tmp_path / "run", "--direct")
    assert (stress["base"]["value"], stress["base"]["mean"]) == (found["value"], found["simulation"]["mean"])
    assert stress["sensitivity"]["rate"]["duration"] == pytest.approx(found["yield_curve"]["duration"])


def test_a_comparison_shows_a_curve_that_moved_in_the_same_file(value, cli_json, tmp_path):
    before, after = value(), value(curve=ZEROS.replace("0.04", "0.045"), out="later")
    compared = cli_json("compare", tmp_path / "run", tmp_path / "later", "--direct")
    assert compared["change"]["value"] == pytest.approx(after["value"] - before["value"])
    [changed] = compared["changed_settings"]
    assert (changed["setting"], changed["after"]) == ("yield curve", "3.000% at 1, 4.500% at 5, 5.000% at 10")


def test_the_flat_rate_of_a_flat_curve_counts_an_extra_spread(value):
    found = value(curve="years,rate\n1,4%", tape=f"{HEAD},extra_spread\nA,m,80,84,1000000,40000,3%")
    assert found["yield_curve"]["equivalent_rate"] == pytest.approx(0.15)
