import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from storage.runs.run import open_run

EXAMPLES = Path(__file__).parents[2] / "examples"
ONE = "policy_id,sex,age,face,le_months,annual_premium\nA,m,80,1000000,84,40000\n"
LOAN = """
cash = 500_000
[facility]
size = 12_000_000
drawn = 9_000_000
rate = 0.095
max_ltv = 0.6
covenant_ltv = 0.62
sweep = 1
reserve_months = 12
[sales]
haircut = 0.15
"""


def value(cli, tape, out, *settings):
    sets = [part for setting in ("simulation.paths=200", *settings) for part in ("--set", setting)]
    cli("value", tape, "--as-of", "2026-01-01", "--out", out, "--direct", *sets)
    return out


def given(run, terms):
    run.with_name("fund.toml").write_text(terms)
    return "fund", run, "--terms", run.with_name("fund.toml"), "--direct"


def cube(run):
    return xr.open_zarr(run / "fund" / "cubes.zarr", group="base").load()


@pytest.fixture(scope="module")
def run(sample_run, tmp_path_factory):
    return shutil.copytree(sample_run, tmp_path_factory.mktemp("fund") / "run")


def test_the_worked_case_its_least_cash_and_its_chapter(cli, cli_json, tmp_path):
    (tmp_path / "tape.csv").write_text(ONE)
    run = value(cli, tmp_path / "tape.csv", tmp_path / "run", "mortality.trend=none", "simulation.paths=2000")
    summary = cli_json(*given(run, "cash = 81_000\n[sales]\nhaircut = 0.15"), "--target", 0.5)
    assert summary["forced_sale_probability"] == pytest.approx(
        0.9454, abs=3 * summary["forced_sale_probability_std_error"]
    )
    assert summary["first_month"]["forced_sale"]["mean"] == 24
    assert summary["value_lost"]["quantiles"]["0.5"] == pytest.approx(343_166 * 0.15 / 0.85, abs=1)
    # Sold, the investors get the proceeds and 1,000 of cash after two years.
    multiple = (343_166 + 1000) / (280_613.32 + 81_000)
    assert summary["returns"]["multiple"]["quantiles"]["0.5"] == pytest.approx(multiple, abs=1e-5)
    assert summary["returns"]["irr"]["quantiles"]["0.5"] == pytest.approx(multiple**0.5 - 1, abs=1e-5)
    assert cube(run).sizes["path"] == 1000
    paid = open_run(run).cube("paths").premiums.sum("month").values
    least = summary["sizing"]["amounts"][0]
    assert 0.46 < (paid > least["amount"]).mean() < 0.49
    assert 0.44 < least["checked_probability"] < 0.51
    assert least["checked_probability"] != (paid > least["amount"]).mean()
    cli("report", run, "--direct")
    page = (run / "report" / "report.html").read_text()
    assert all(words in page for words in ("The fund year by year", "That path, month by month", "Least cash"))


def test_with_ample_cash_it_has_the_runs_flows_and_value(cli, cli_json, sample, tmp_path):
    risks = (
        "carriers.default_rate=0.02",
        "carriers.recovery_rate=0.6",
        "carriers.rise_rate=0.1",
        "carriers.rise_size=0.3",
    )
    run = value(
        cli, sample / "policies.csv", tmp_path / "run", "valuation.measure=mean", "simulation.le_error=0.3", *risks
    )
    summary = cli_json(*given(run, "cash = 1e9"))
    accounts, paths = cube(run), open_run(run).cube("paths")
    for name in ("premiums", "benefits"):
        np.testing.assert_array_equal(accounts[name], paths[name])
    assert accounts.pool_value[:, 0].values == pytest.approx(open_run(run).summary["value"], abs=0.5)
    assert summary["distress_probability"] == 0
    assert summary["warnings"] == []


def test_the_chances_are_those_of_the_cubes_and_worse_under_stress(cli_json, run):
    run.with_name("stress.toml").write_text('[[scenario]]\nname = "longer"\nle_scale = 1.25\ncap_le = true')
    summary = cli_json(*given(run, LOAN), "--scenarios", run.with_name("stress.toml"))
    x = cube(run)
    owed = np.column_stack([np.full(1000, 9e6), x.debt[:, :-1] * 1.095 ** (1 / 12)])
    assert 0 < summary["breach_probability"] == (owed > 0.62 * x.pool_value.values.clip(0)).any(axis=1).mean()
    assert 0 < summary["forced_sale_probability"] == (x.sales > 0).any("month").mean()
    assert (x.debt <= np.minimum(0.6 * x.pool_value, 12e6)).values[x.drawn > 0].all()
    assert summary["breach_probability"] < summary["with_le_risk"]["breach_probability"]
    assert summary["breach_probability"] < summary["stresses"][0]["breach_probability"]
    levered, plain = (summary[key]["multiple"]["quantiles"] for key in ("returns", "returns_without_debt"))
    assert levered["0.99"] - levered["0.01"] > plain["0.99"] - plain["0.01"]
    bad = pd.read_csv(run / "fund" / "bad_path.csv")
    assert "distress" in summary["bad_path"]["first_month"]
    assert summary["bad_path"]["share_worse"] < 0.03
    equity = summary["returns"]["equity"]
    assert (bad.distributions * (1 + summary["bad_path"]["irr"]) ** (-bad.month / 12)).sum() == pytest.approx(equity)


def test_results_depend_on_no_workers_shards_or_order_of_rows(cli, cli_json, sample, tmp_path):
    header, *rows = (sample / "policies.csv").read_text().splitlines()
    (tmp_path / "reversed.csv").write_text("\n".join([header, *rows[::-1]]))
    one = value(cli, sample / "policies.csv", tmp_path / "one")
    other = value(
        cli, tmp_path / "reversed.csv", tmp_path / "other", "simulation.shard_paths=64", "simulation.shard_lives=7"
    )
    first, second = (cli_json("fund", run, "--direct", "--workers", n) for run, n in ((one, 1), (other, 2)))
    assert first | {"run": "", "cubes": ""} == second | {"run": "", "cubes": ""}
    xr.testing.assert_identical(cube(one), cube(other))


def test_a_floating_loan_pays_the_forward_rate_or_the_floor_and_the_margin(cli, tmp_path):
    (tmp_path / "tape.csv").write_text(ONE)
    (tmp_path / "curve.csv").write_text("years,rate\n1,0.02\n2,0.04\n")
    curve = f"valuation.yield_curve={tmp_path / 'curve.csv'}", "valuation.spread=0.08"
    run = value(cli, tmp_path / "tape.csv", tmp_path / "run", *curve)
    cli(*given(run, "cash = 1e6\n[facility]\ndrawn = 100_000\nmargin = 0\nfloor = 0.03"))
    debt = cube(run).debt.max("path").values
    assert debt[[12, 24]] == pytest.approx([103_000, 103_000 * 1.04**2 / 1.02], abs=0.2)
    (tmp_path / "deal.toml").write_text(
        '[[note]]\nname = "A"\nsize = 100_000\nmargin = 0.04\nfloor = 0.03\nmaturity_years = 30\n'
        "[reserve]\nsize = 0\n[facility]\nsize = 1e6\nmargin = 0.01\n"
    )
    printed = cli("tranche", run, "--deal", tmp_path / "deal.toml", "--set", "tranche.retention=off", "--direct").stdout
    assert "forward rate (at least 3%) + 4%" in printed
    paid = xr.open_zarr(run / "tranche" / "cubes.zarr", group="base").load()
    early = paid.benefits[:, :13].sum("month") > 0
    month = int(paid.benefits[early][0].argmax("month"))
    assert paid.interest[early][0, 0, month] == pytest.approx(100_000 * (1.07 ** (month / 12) - 1), abs=0.1)
    assert paid.facility_balance[:, 1].max() == pytest.approx(3333.33 * (1 + 1.03 ** (1 / 12)), abs=0.01)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ("[facility]\nsize = 5000\ndrawn = 6000", "facility.drawn is 6,000, which is more than facility.size"),
        (
            "[facility]\nmax_ltv = 0.8\ncovenant_ltv = 0.7",
            "facility.max_ltv is 0.8, which is above facility.covenant_ltv",
        ),
        ("[facility]\ncure_months = 3", "facility.cure_months has no effect without facility.covenant_ltv"),
        ("[facility]\nrate = 0.1\nmargin = 0.04", "facility: give rate or margin"),
        ("[facility]\nmargin = 0.04", "facility.margin needs a run that has a valuation.yield_curve"),
        ("[facility]\nterm_date = 2025-01-01", "facility.term_date is 2025-01-01, which is before"),
        ("[facility]\ncovenant_ltv = 70", 'write 0.7 or "70%"'),
        ("[facility]\ncovenant = 0.7", "did you mean facility.covenant_ltv?"),
        ('[[redemption]]\nmonth = 3\namount = "10%"', "takes no percentage"),
        ("[[redemption]]\nmonth = 3", "redemption[1]: give amount or share"),
        ("[[redemption]]\nmonth = 3\nshare = 0.6\n" * 2, "redemption.share adds up to 1.2 in month 3"),
        ("[marks]\nprior_sd = 0.3", "marks.prior_sd has no effect without"),
    ],
)
def test_terms_that_cannot_be_used_are_refused_by_key(cli, run, terms, words):
    assert words in cli(*given(run, f"cash = 1000\n{terms}"), code=2).output


def test_a_target_that_the_paths_cannot_show_is_refused(cli, run):
    assert "at least 3,000" in cli("fund", run, "--target", 0.001, "--direct", code=2).output


def test_the_example_runs_and_doubtful_terms_are_warned_of(cli_json, run):
    example = (EXAMPLES / "fund.toml").read_text()
    assert cli_json(*given(run, example))["warnings"] == []
    past = "[[redemption]]\ndate = 2025-06-30\namount = 0.1"
    warnings = cli_json(*given(run, LOAN.replace("sweep = 1\nreserve_months = 12", "") + past))["warnings"]
    for words, warning in zip(("only 0.1 dollars", "dated before the run", "no sweep"), warnings, strict=True):
        assert words in warning
