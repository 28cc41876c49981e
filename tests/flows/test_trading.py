"""`buy` and `sell`, as a user runs them."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flows.api import load_settings, open_run
from tasks.trading.limits import broken_pool_limits

BASIS = ("mortality.trend=none", "simulation.paths=400", "simulation.control_paths=0", "simulation.le_error=0.1")
HELD = """\
policy_id,life_id,sex,age_at_le,le_date,le_months,face,annual_premium,carrier,impairment,share,bid,death_date,sex_2,age_at_le_2,le_months_2
H1,Ann,F,80,2024-03-01,90,3000000,80000,Acme,cancer,100%,900000,,,,
H2,Bob,M,84,,60,2000000,70000,Best,cardiac,50%,330000,,,,
H3,Cy,M,78,,100,1000000,15000,Cove,cancer,100%,,,F,77,120
H4,Di,F,88,2025-01-01,40,500000,20000,Best,none,100%,,2025-12-01,,,
H5,Ed,M,82,,70,1500000,45000,Cove,none,100%,560000,,,,
"""
OFFERED = """\
policy_id,life_id,sex,current_age,le_months,face,annual_premium,carrier,impairment,asking_price
A,a,M,80,84,1000000,40000,acme,cancer,200000
B,b,M,85,50,2000000,60000,Acme,cardiac,800000
C,c,F,79,110,1500000,30000,Best,none,330000
D,d,M,90,36,800000,40000,Best,cardiac,410000
E,Bob,M,84,60,1000000,30000,Dale,cardiac,380000
F,f,F,83,80,1200000,36000,Dale,cancer,600000
G,g,M,77,96,2500000,60000,Cove,none,650000
N,n,M,80,84,1000000,40000,Cove,none,
"""


def sets(*settings):
    return [word for setting in settings for word in ("--set", setting)]


@pytest.fixture(scope="module")
def value(cli, tmp_path_factory):
    def valued(tape, *settings, as_of="2026-01-01", premiums=None):
        folder = tmp_path_factory.mktemp("trade")
        (folder / "tape.csv").write_text(tape)
        words = ["--as-of", as_of, "--out", folder / "run", "--direct", *sets(*BASIS, *settings)]
        if premiums:
            (folder / "premiums.csv").write_text(premiums)
            words += ["--premiums", folder / "premiums.csv"]
        cli("value", folder / "tape.csv", *words)
        return folder / "run"

    return valued


@pytest.fixture(scope="module")
def held(value):
    return value(HELD)


@pytest.fixture(scope="module")
def offered(value):
    rows = "".join(f"D,{year}-01-15,{40000 + 900 * (year - 2026)}\n" for year in range(2026, 2058))
    return value(OFFERED, premiums=f"policy_id,date,amount\n{rows}")


@pytest.fixture
def buy(cli_json, offered):
    def bought(budget, *settings, run=offered, more=(), code=0):
        quick = sets("buy.paths=400", "buy.frontier=[]", *settings)
        return cli_json("buy", run, "--budget", budget, "--direct", *more, *quick, code=code)

    return bought


@pytest.fixture
def sell(cli_json, held):
    return lambda cash, *settings, run=held, code=0: cli_json(
        "sell", run, "--raise", cash, "--direct", *sets(*settings), code=code
    )


@pytest.fixture
def value_result(cli, tmp_path):
    def valued(summary):
        files = dict(summary["pool_files"])
        words = [files.pop("tape"), *(word for role, path in files.items() for word in (f"--{role}", path))]
        cli(
            "value",
            *words,
            "--as-of",
            "2026-01-01",
            "--out",
            tmp_path / "after",
            "--direct",
            "--set",
            "tape.strict=true",
        )
        return open_run(tmp_path / "after")

    return valued


def subsets(table):
    return (table.loc[list(x)] for size in range(len(table) + 1) for x in itertools.combinations(table.index, size))


def sheet(summary):
    return pd.read_csv(summary["sheet"], index_col="policy_id")


def messages(refusal):
    return " | ".join([refusal["error"], *(problem["message"] for problem in refusal["problems"])])


def test_the_choice_is_the_best_whose_pool_keeps_the_limits_or_breaks_them_no_further(buy, held, offered):
    ours, theirs = open_run(held).policies(), open_run(offered).policies().dropna(subset="asking_price")

    def shares(pool, column):
        return pool.groupby(pool[column].str.lower()).face.sum() / pool.face.sum()

    def allowed(bought):
        pool = pd.concat([ours, bought])
        return bought.asking_price.sum() <= 1.9e6 and all(
            share <= max(most, shares(ours, column).get(name, 0)) + 1e-9
            for column, most in (("carrier", 0.33), ("life_id", 0.17))
            for name, share in shares(pool, column).items()
        )

    best = max(filter(allowed, subsets(theirs)), key=lambda x: (x.value - x.asking_price).sum())
    found = buy(1.9e6, "buy.max_carrier_share=33%", "buy.max_life_share=0.17", more=("--held", held))
    assert found["chosen"] == sorted(best.policy_id) != buy(1.9e6)["chosen"]
    assert (found["cost"], found["gain"]) == pytest.approx((best.asking_price.sum(), best.value.sum() - found["cost"]))


def test_the_pool_that_results_is_valued_as_the_summary_says_on_the_runs_own_paths(buy, held, value_result, cli_json):
    found = buy(2e6, "buy.must_take=[D,E]", "buy.risk_weight=0.2", more=("--held", held))
    after, before = value_result(found), open_run(held).summary["value"]
    assert after.summary["value"] == pytest.approx(before + found["value"]) == pytest.approx(found["after"]["value"])
    worst = np.sort(after.path_values())[:20].mean()
    assert found["after"]["tail_loss"] == pytest.approx(before + found["cost"] - worst, abs=5)
    compared = cli_json("compare", held, after.path, "--direct")["after"]
    assert compared["premium_reserve"] == pytest.approx(found["after"]["premium_reserve"])
    assert after.policies().set_index("policy_id").life_id[["H2", "E"]].tolist() == ["Bob", "Bob"]


def test_the_sheet_gives_each_policys_prices_and_why_it_was_left_out(buy, offered):
    found = buy(700_000, "buy.min_irr=0.13", "buy.must_not_take=[A]", more=["--highest-prices"])
    rows, valued = sheet(found), open_run(offered).policies().set_index("policy_id")
    assert rows.reason[["A", "B", "F", "N"]].tolist() == [
        "it is in buy.must_not_take",
        "the ask is above the whole budget",
        "its IRR is below buy.min_irr",
        "it has no asking price",
    ]
    priced = rows.drop(["A", "N"])
    assert priced.irr_at_asking_price.tolist() == pytest.approx(
        valued.irr_at_asking_price[priced.index].tolist(), abs=1e-6
    )
    assert ((priced.price_for_hurdle > priced.asking_price) == (priced.irr_at_asking_price > 0.13)).all()
    assert ((rows.highest_price >= rows.asking_price) == rows.chosen).all()
    assert (priced.highest_price.fillna(0) <= priced.price_for_hurdle).all()
    assert np.isnan(rows.irr_at_asking_price["N"])


def test_bands_and_a_names_own_limit_take_effect(buy):
    bands = "buy.age_bands=[{below = 80, max_share = 0}]", "buy.le_bands=[{below = 55, min_share = 0.6}]"
    rows = sheet(buy(5e6, *bands, "buy.carrier_shares={DALE = 0}", "buy.impairment_shares={cancer = 0}"))
    assert sorted(rows.index[rows.chosen]) == ["B", "D"]
    assert rows.reason["A"] == 'it would break buy.impairment_shares."cancer"'


def test_the_budget_can_cover_the_reserve(buy):
    plain, covered = buy(2e6), buy(2e6, "buy.cover_reserve=true", "buy.paths=2000")
    assert plain["cost"] + plain["after"]["premium_reserve"] > 2.3e6
    assert 1.6e6 < covered["cost"] + covered["after"]["premium_reserve"] < 2.1e6


def test_the_frontier_trades_gain_for_risk_and_is_the_same_on_any_cluster(buy):
    settings = "buy.frontier=[0,0.25,5]", "buy.le_noise=0.05"
    found = buy(2e6, *settings)
    gains, losses = ([point[key] for point in found["frontier"]] for key in ("shrunk_gain", "tail_loss"))
    assert gains[0] == found["shrunk_gain"] >= gains[1] > gains[2]
    assert losses[0] >= losses[1] > losses[2]
    assert found["shrunk_gain"] < found["gain"]
    assert buy(2e6, *settings, "simulation.shard_lives=3") == found


def test_a_carrier_that_can_fail_makes_concentration_show_in_the_tail(buy, value, value_result):
    rows = (
        f"{x}{n},M,88,30,1000000,0,{'One' if x == 'S' else n},{500_000 + (x == 'D')}" for x in "SD" for n in range(8)
    )
    tape = "\n".join(["policy_id,sex,age,le_months,face,annual_premium,carrier,asking_price", *rows])
    run = value(tape, "carriers.default_rate=0.03", "carriers.recovery_rate=0.2", "valuation.measure=mean")
    same, spread = buy(4.1e6, run=run), buy(4.1e6, "buy.risk_weight=1", run=run)
    assert {x[0] for x in same["chosen"]} == {"S"}
    assert sum(x[0] == "D" for x in spread["chosen"]) >= 6
    assert spread["after"]["tail_loss"] < same["after"]["tail_loss"] / 2
    assert value_result(spread).summary["mean_value"] == pytest.approx(spread["value"])


def test_a_limit_on_the_tail_lowers_it(buy):
    free = buy(2e6)
    capped = buy(2e6, f"buy.max_tail_loss={free['after']['tail_loss'] / 2}")
    assert 0 < capped["gain"] < free["gain"]
    assert capped["after"]["tail_loss"] < 0.65 * free["after"]["tail_loss"]


def test_limits_that_conflict_are_named_with_the_least_change(buy, sell):
    said = messages(buy(900_000, "buy.must_take=[A,B]", "buy.max_life_share=0.9", code=2))
    assert "--budget: it would do to raise it from $900,000 to $1,000,000" in said
    assert "buy.must_take: it would do to take" in said
    assert "max_life_share" not in said
    assert "lower it from $5,000,000 to $1,790,000" in messages(sell(5e6, code=2))


def test_tapes_that_cannot_be_joined_or_used_are_refused(buy, value, held):
    other = value(OFFERED.replace("E,Bob,M", "H1,Bob,F"), "valuation.discount_rate=0.1", as_of="2026-02-01")
    said = messages(buy(1e6, run=other, more=("--held", held), code=2))
    for fault in ("one date", "valuation.discount_rate is 0.1", "H1 is on both tapes", "Bob has another sex"):
        assert fault in said
    assert "no asking prices" in messages(buy(1e6, run=held, code=2))
    assert "has no policy 'Z'" in messages(buy(1e6, "buy.together=[[A,Z]]", code=2))
    assert "N cannot be traded" in messages(buy(1e6, "buy.must_take=[N]", code=2))


def test_a_sale_raises_the_cash_at_the_least_loss_and_leaves_the_rest(sell, held, value_result):
    ours = open_run(held).policies().set_index("policy_id")
    ours["price"] = (
        pd.Series({"H1": 900_000, "H2": 330_000, "H5": 560_000}).reindex(ours.index).fillna(0.8 * ours.value)
    )
    best = min((x for x in subsets(ours) if x.price.sum() >= 1e6), key=lambda x: (x.value - x.price).sum())
    found = sell(1e6, "sell.haircut=0.2")
    assert found["chosen"] == sorted(best.index)
    assert (found["proceeds"], found["loss"]) == pytest.approx((best.price.sum(), (best.value - best.price).sum()))
    assert value_result(found).summary["value"] == pytest.approx(ours.value.sum() - best.value.sum())


def test_the_premiums_saved_can_count_as_cash(sell):
    kept = "sell.must_keep=[H1]"
    assert sell(570_000, kept)["chosen"] == ["H2", "H5"]
    found = sell(570_000, kept, "sell.premiums_saved_months=12")
    assert found["chosen"] == ["H5"]
    assert 0.9 * 45_000 < found["premiums_saved"] < 45_000


def test_the_limits_that_a_pool_breaks_are_listed(held):
    limits = {"max_carrier_share": 0.4, "max_life_share": 0.5, "min_lives": 6, "max_tail_loss": 1}
    settings = load_settings(overrides={f"buy.{key}": level for key, level in limits.items()})
    found = {breach["name"]: breach["found"] for breach in broken_pool_limits(open_run(held), settings.buy)}
    assert found.pop("max_tail_loss") > 1
    assert found == {"max_carrier_share": pytest.approx(3 / 7), "min_lives": 5}


def test_a_sample_on_offer_shares_no_id_with_a_held_one(cli, tmp_path, sample):
    cli("sample", "--policies", 40, "--seed", 3, "--on-offer", "--out", tmp_path)
    ours, theirs = (pd.read_csv(Path(folder) / "policies.csv") for folder in (sample, tmp_path))
    assert not {*ours.policy_id, *ours.life_id} & {*theirs.policy_id, *theirs.life_id}
    assert (theirs.asking_price > 0).all()
