import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.books import limits, steps, tape_of

LEARNING = Path(__file__).parents[2] / "formats" / "learning-book-2.zip"


def test_the_curve_the_spread_and_the_carriers_each_have_their_line(night, tmp_path):
    curve = tmp_path / "curve.csv"

    def on(day, rate, *settings):
        curve.write_text(f"years,rate\n1,{rate}\n10,{rate}\n")
        return night(day, tape_of(), f"valuation.yield_curve={curve}", "valuation.spread=0.08", *settings)

    def flat(rate, *settings):
        return night("2026-02-01", None, f"valuation.discount_rate={rate}", *settings)["value"]

    risky = ("carriers.default_rate=0.01", "carriers.recovery_rate=0.6")
    on("2026-01-01", 0.04)
    assert "the same as on 2026-01-01" in on("2026-02-01", 0.04)["warnings"][0]
    moved = on("2026-02-01", 0.05, "valuation.spread=0.1", *risky)
    values = [flat(0.12), *(flat(rate, *risky) for rate in (0.12, 0.13, 0.15))]
    found = [steps(moved)[name] for name in ("carriers", "yield_curve", "discount_rate")]
    assert found == pytest.approx(list(pd.Series(values).diff()[1:]))
    assert (steps(moved)["method"], moved["warnings"]) == (0, [])


def test_the_mean_value_has_its_line_once(night):
    mean = ("valuation.measure=mean", "simulation.le_error=0.4")
    night("2026-01-01", tape_of())
    central, first = night("2026-02-01")["value"], night("2026-02-01", None, *mean)
    assert steps(first)["measure"] == pytest.approx(first["value"] - central)
    second = night("2026-03-01", None, *mean)
    assert (steps(second)["measure"], abs(second["roll_forward"]["unexplained"]) < 0.01) == (0, True)


def test_a_book_that_learns_shows_the_new_model_of_the_error_once(cli_json, tmp_path):
    shutil.unpack_archive(LEARNING, tmp_path)
    quick = ("--direct", "--set", "book.stages=[]", "--set", "book.page=false")
    first, second = (cli_json("revalue", tmp_path, "--as-of", day, *quick) for day in ("2026-03-01", "2026-04-01"))
    assert steps(first)["error_model"] != 0 == steps(second)["error_model"]
    note = cli_json("statement", tmp_path, "--from", "2026-01-01", "--to", "2026-04-01")
    assert note["income"] == pytest.approx(pd.read_csv(tmp_path / "history.csv")["income"].sum())


def test_a_book_watches_the_limits_of_its_pool_and_of_its_fund(night, tmp_path):
    (tmp_path / "fund.toml").write_text("cash = 1000\n")
    assert "needs fund in book.stages" in str(night("2026-01-01", tape_of("AB"), "book.max_fund_distress=0.1", code=2))
    settings = ("book.stages=fund,report", f"fund.terms={tmp_path / 'fund.toml'}", "book.max_fund_distress=0.1")
    found = limits(night("2026-01-01", None, *settings, "buy.max_life_share=0.4"))
    assert {name: limit["found"] for name, limit in found.items()} == {"max_life_share": 0.5, "max_fund_distress": 1}
    assert pd.read_csv(tmp_path / "history.csv")["limits_broken"].tolist() == [2]
    assert "chance of distress is 100" in (tmp_path / "runs" / "2026-01-01" / "report" / "report.html").read_text()
