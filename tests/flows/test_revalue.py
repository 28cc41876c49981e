import json
import resource
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from flows.api import InputError, open_run
from flows.serving.deployments import standing
from lsmodel.book import STEPS
from storage.book import open_book
from tests.books import SETTINGS, steps
from tests.processes import eventually, files_of, python

TAPE = "policy_id,sex,age,face,le_months,annual_premium\nA,m,80,1000000,84,40000\n"


@pytest.fixture(scope="module")
def revalue(cli_json):
    def run(book, day, *settings, code=0):
        sets = [part for setting in settings for part in ("--set", setting)]
        return cli_json("revalue", book, "--as-of", day, "--direct", *sets, code=code)

    return run


@pytest.fixture(scope="module")
def first_night(revalue, tmp_path_factory):
    book = tmp_path_factory.mktemp("book")
    (book / "lsmodel.toml").write_text(SETTINGS)
    (book / "policies.csv").write_text(TAPE)
    return book, revalue(book, "2026-01-01")


@pytest.fixture
def book(first_night, tmp_path):
    return shutil.copytree(first_night[0], tmp_path / "book")


def history(book):
    return xr.open_zarr(book / "history.zarr")["value"].to_series().rename(lambda day: str(day.date())).to_dict()


def with_column(name, entry):
    header, row = TAPE.splitlines()
    return f"{header},{name}\n{row},{entry}\n"


def test_the_first_night_buys_the_book(first_night):
    movement = first_night[1]["roll_forward"]
    assert (movement["opening"], movement["closing"]) == (0, pytest.approx(280_613.32, abs=0.01))
    assert steps(first_night[1])["purchases"] == pytest.approx(movement["closing"])
    assert first_night[1]["limits"] == []


def test_a_table_does_not_restart(revalue, book):
    summary = revalue(book, "2029-01-01")
    assert summary["value"] == pytest.approx(460_287.77, abs=0.01)  # the worked case of a report 1,096 days old
    assert steps(summary)["le_updates"] == 0


def test_a_synthetic_book_through_twelve_month_ends(revalue, cli, sample, tmp_path):
    book = shutil.copytree(sample, tmp_path / "book")
    (book / "lsmodel.toml").write_text("[simulation]\npaths = 20\n[book]\nkeep_cubes_days = 70\npage = false\n")
    everything, premiums = pd.read_csv(book / "policies.csv").assign(death_date=""), pd.read_csv(book / "premiums.csv")
    everything = everything.drop_duplicates("life_id", ignore_index=True)
    held, days = list(range(24)), [str(day.date()) for day in pd.date_range("2026-01-31", periods=12, freq="ME")]
    nights, totals = [], pd.Series(0.0, list(STEPS))
    for month, day in enumerate(days):
        if month % 3 == 1:
            everything.loc[month, "death_date"] = day[:-2] + "10"
        if month % 4 == 2:
            held = [*held[:-1], 24 + month, 25 + month]
        everything.loc[12 + month % 6, "le_months"] += 6 * (month > 0)
        everything.loc[0, "annual_premium"] += 1000 * (month == 5)
        everything.loc[held].to_csv(book / "policies.csv", index=False)
        premiums[premiums.policy_id.isin(everything.policy_id[held])].to_csv(book / "premiums.csv", index=False)
        later = ("valuation.discount_rate=0.13", "mortality.trend=none")
        nights.append(night := revalue(book, day, *later * (month >= 8)))
        by_policy = pd.read_csv(book / "runs" / day / "revalue" / "roll_forward.csv")
        assert abs(night["roll_forward"]["unexplained"]) < 0.01
        assert (by_policy.opening + by_policy[list(STEPS)].sum(axis=1) - by_policy.closing).abs().max() < 0.01
        assert night["roll_forward"]["opening"] == (nights[-2]["value"] if month else 0)
        if month:
            income = night["income"]
            assert income["amount"] == pytest.approx(sum(source["amount"] for source in income["sources"]))
            assert income["amount"] == pytest.approx(by_policy.income.sum())
        totals += pd.Series(steps(night))
    assert history(book) == {day: night["value"] for day, night in zip(days, nights, strict=True)}
    assert totals.sum() == pytest.approx(nights[-1]["value"])
    assert (totals[["time", "premiums", "purchases"]] > 0).all()
    assert (totals[["disposals", "le_updates", "discount_rate"]] < 0).all()
    assert totals["claims"] == pytest.approx(-everything.face[[1, 4, 7]].sum())
    deaths = nights[-1]["actual_to_expected"]
    assert (deaths["count"]["actual"], deaths["face"]["actual"]) == (4, everything.face[[1, 4, 7, 10]].sum())
    assert deaths["count"]["expected"] == pytest.approx(
        sum(night["actual_to_expected"]["this_period"]["expected"] for night in nights)
    )
    assert {row["group"] for row in deaths["groups"]} == {"duration", "sex", "age", "underwriter", "impairment"}
    assert [day for day in days if (book / "runs" / day / "cubes.zarr").exists()] == days[-3:]
    assert "were removed" in cli("stress", book / "runs" / days[0], "--direct", code=2).stderr


def test_a_date_is_replaced_once_and_an_earlier_one_filled_in_without_moving_later_ones(revalue, book):
    march = revalue(book, "2026-03-01")
    kept = files_of(book / "runs" / "2026-03-01")
    february, december = revalue(book, "2026-02-01"), revalue(book, "2025-12-01")
    assert files_of(book / "runs" / "2026-03-01") == kept
    assert (february["roll_forward"]["opening_date"], december["roll_forward"]["opening"]) == ("2026-01-01", 0)
    again = revalue(book, "2026-03-01", "valuation.discount_rate=0.15")
    assert again["value"] - steps(again)["discount_rate"] == pytest.approx(march["value"])
    assert list(history(book)) == ["2025-12-01", "2026-01-01", "2026-02-01", "2026-03-01"]
    assert history(book)["2026-03-01"] == again["value"]
    assert sorted(path.name for path in (book / "runs").iterdir()) == list(history(book))


def test_limits_are_flagged_and_a_changed_run_shows_as_unexplained(cli, book):
    file = book / "runs" / "2026-01-01" / "summary.json"
    file.write_text(json.dumps((summary := json.loads(file.read_text())) | {"value": summary["value"] - 500}))
    limits = ("--set", "book.max_value_move=0.01", "--set", "book.cash_reserve=1000")
    shown = cli("revalue", book, "--as-of", "2026-02-01", "--direct", *limits).stdout
    run = open_run(book / "runs" / "2026-02-01")
    stage, flows = run.stage("revalue"), run.cube("paths")
    assert [limit["name"] for limit in stage["limits"]] == ["max_value_move", "cash_reserve", "unexplained"]
    assert shown.count("Limit:") == 3
    assert stage["roll_forward"]["unexplained"] == pytest.approx(500)
    deepest = (flows.premiums - flows.benefits).cumsum("month").max("month").values
    assert stage["premium_reserve"] == pytest.approx(np.sort(deepest)[18])


def test_a_night_that_died_before_its_history_is_made_good_by_the_next(revalue, book):
    revalue(book, "2026-02-01")
    shutil.rmtree(book / "runs" / "2026-02-01" / "revalue")
    (book / "history.csv").write_text("damaged")
    (book / "runs" / "2026-02-15" / "unfinished").mkdir(parents=True)
    summary = revalue(book, "2026-03-01", 'book.stages=["stress"]')
    assert (summary["roll_forward"]["opening_date"], summary["actual_to_expected"]["since"]) == (
        "2026-02-01",
        "2026-01-01",
    )
    assert list(history(book)) == ["2026-01-01", "2026-02-01", "2026-03-01"]
    assert summary["warnings"] == [f"{book / 'runs'}: passed over, as its run is missing or unfinished: 2026-02-15"]
    assert summary["stages"]["stress"] == open_run(summary["run"]).stage("stress")


def test_a_bad_tape_changes_nothing(revalue, book):
    (book / "policies.csv").write_text(TAPE.replace("1000000", "lots"))
    before = files_of(book)
    for day in ("2026-01-01", "2026-02-01"):
        assert revalue(book, day, code=2)["problems"][0]["column"] == "face"
    assert files_of(book) == before


def test_a_full_disk_leaves_the_last_run_and_the_history(revalue, book, tmp_path):
    def kept():
        return files_of(book / "runs" / "2026-01-01"), files_of(book / "history.zarr")

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    before, log = kept(), tmp_path / "log"
    command = ("-m", "flows", "revalue", book, "--as-of", "2026-01-01", "--direct", "--set", "simulation.paths=8000")
    with python(*command, log=log, preexec_fn=limit_files) as process:
        assert process.wait() == 1
    assert "File too large" in log.read_text()
    assert "runs/.2026-01-01.new" in log.read_text()
    assert "Traceback" not in log.read_text()
    assert kept() == before
    assert revalue(book, "2026-02-01")["roll_forward"]["opening"] == history(book)["2026-01-01"]


def test_two_commands_on_one_book_take_turns(revalue, book, tmp_path):
    log = tmp_path / "log"
    with open_book(book).locked(print):
        assert "another command" in revalue(book, "2026-02-01", "book.wait_minutes=0", code=1)["error"]
    with python("-m", "flows", "revalue", book, "--as-of", "2026-03-01", "--direct", log=log) as other:
        with open_book(book).locked(print):
            eventually(lambda: "Waiting" in log.read_text())
        revalue(book, "2026-02-01")
        assert other.wait() == 0
    assert list(history(book)) == ["2026-01-01", "2026-02-01", "2026-03-01"]


def test_a_policy_is_not_held_before_its_purchase(revalue, book):
    rows = TAPE.replace("premium\n", "premium,purchase_date\n").replace("40000\n", "40000,\n")
    (book / "policies.csv").write_text(rows + "B,f,78,1000000,120,20000,2026-03-01\n")
    summary = revalue(book, "2026-02-01")
    assert summary["policies"] == 1
    assert "bought after 2026-02-01: B" in summary["warnings"][0]


def test_what_is_not_a_book_is_refused(revalue, book, tmp_path):
    assert "does not exist" in revalue(tmp_path / "absent", "2026-01-01", code=2)["error"]
    assert "no lsmodel.toml" in revalue(tmp_path, "2026-01-01", code=2)["error"]
    assert "time zone" in revalue(book, "2026-01-01", "book.timezone=Mars", code=2)["problems"][0]["message"]
    (book / "runs" / "2026-01-01").rename(book / "runs" / "2026-01-02")
    with pytest.raises(InputError, match="holds a run as of 2026-01-01"):
        open_book(book).run_before(date(2026, 2, 1))
    with pytest.raises(InputError, match="not in the book's folder"):
        open_book(book).file("../scenarios.toml")


def test_a_death_that_is_withdrawn_is_no_longer_counted(revalue, book):
    counted = []
    for day, died in (("2026-02-01", "2026-01-10"), ("2026-03-01", ""), ("2026-04-01", "2026-03-10")):
        (book / "policies.csv").write_text(with_column("death_date", died))
        deaths = revalue(book, day)["actual_to_expected"]
        counted.append({(row["count"]["actual"], row["face"]["actual"]) for row in [deaths, *deaths["groups"]]})
    assert counted == [{(1, 1e6)}, {(0, 0)}, {(1, 1e6)}]


def test_a_book_that_has_lost_its_runs_does_not_begin_afresh_unasked(revalue, book, tmp_path):
    moved = f"book.runs={tmp_path / 'moved'}"
    assert "history has 2026-01-01" in revalue(book, "2029-01-01", moved, code=2)["error"]
    (book / "runs").rename(tmp_path / "moved")
    assert revalue(book, "2029-01-01", moved)["value"] == pytest.approx(460_287.77, abs=0.01)


def test_a_book_does_not_replace_the_runs_of_another(revalue, book, tmp_path):
    shared = f"book.runs={tmp_path / 'shared'}"
    revalue(book, "2026-01-01", shared, "book.name=first")
    before = files_of(tmp_path / "shared")
    assert "a run of the book 'first'" in revalue(book, "2026-01-01", shared, "book.name=second", code=2)["error"]
    assert files_of(tmp_path / "shared") == before
    [warning] = revalue(book, "2026-02-01", shared, "book.name=second")["warnings"]
    assert "the opening run is of the book 'first'" in warning
    assert revalue(book, "2026-01-01", shared, "book.name=first")["warnings"] == []


def test_a_new_life_id_is_warned_of(revalue, book):
    (book / "policies.csv").write_text(with_column("life_id", "L1"))
    [warning] = revalue(book, "2026-02-01")["warnings"]
    assert "a new life_id" in warning
    assert warning.endswith(": A")


def test_a_refused_later_stage_hides_neither_the_night_nor_its_limits(cli, book):
    settings = ("book.stages=stress", "stress.scenarios=absent.toml", "book.cash_reserve=1", "book.keep_cubes_days=0")
    sets = [part for setting in settings for part in ("--set", setting)]
    shown = cli("revalue", book, "--as-of", "2026-02-01", "--direct", *sets, code=2).stderr
    assert all(words in shown for words in ("LIMIT: the reserve of $1 ", "is valued and in the history", "absent.toml"))
    assert list(history(book)) == ["2026-01-01", "2026-02-01"]
    assert not (book / "runs" / "2026-01-01" / "cubes.zarr").exists()


@pytest.mark.parametrize("typed", ['["stress", "report"]', "[stress,report]", "stress, report"])
def test_stages_are_read_with_or_without_their_quotes(book, typed):
    assert open_book(book, None, [f"book.stages={typed}"]).settings.book.stages == ("stress", "report")


def test_serve_tells_where_the_book_stands(book):
    stands = standing(open_book(book))
    assert str(stands["run"]) == str(book / "runs" / "2026-01-01")
    assert stands["roll_forward"]["closing"] == pytest.approx(280_613.32, abs=0.01)
    shutil.rmtree(book / "runs")
    assert standing(open_book(book)) == {"run": None, "roll_forward": None}


def test_a_claim_paid_early_is_not_a_maturity(revalue, book):
    (book / "policies.csv").write_text(with_column("death_date,paid_date", "2026-01-10,"))
    owed = revalue(book, "2026-02-01")["value"]
    (book / "policies.csv").write_text(with_column("death_date,paid_date", "2026-01-10,2026-02-10"))
    moved = {name: amount for name, amount in steps(revalue(book, "2026-03-01")).items() if amount}
    assert moved == pytest.approx({"time": 1e6 - owed, "claims": -1e6})


def test_a_date_far_ahead_removes_no_cubes(revalue, book):
    days = (date.today() - date(2026, 1, 1)).days + 2
    revalue(book, date(date.today().year + 3, 1, 1), f"book.keep_cubes_days={days}")
    assert (book / "runs" / "2026-01-01" / "cubes.zarr").exists()


def test_a_books_paths_are_not_overruled_by_a_precision(revalue, book):
    (book / "lsmodel.toml").write_text("[simulation]\npaths = 10000\n")
    assert "only one" in revalue(book, "2026-02-01", "simulation.precision=0.01", code=2)["error"]
