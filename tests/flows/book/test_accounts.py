"""Income against value and cash, through corrections, closed periods and repeated dates."""

import json
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flows.api import close, open_run, statement
from tests.books import limits, tape_of
from tests.processes import files_of

JAN, FEB, MAR, APR = (date(2026, month, 1) for month in range(1, 5))
A_DAY = 40_000 / 365.25
BOUGHT = {"purchase_price": 2e5, "purchase_date": "2025-06-01", "le_date": "2025-06-01"}


def sources(summary):
    return {source["name"]: source["amount"] for source in summary["sources"]}


def gains(night):
    returns = open_run(night["run"]).summary["returns"]
    return returns["realised_gain"] + returns["unrealised_gain"]


def write_cash(book, *rows):
    (book / "cash.csv").write_text("\n".join(["date,policy_id,kind,amount", *rows]))


def test_actual_cash_makes_the_income_the_cost_and_the_receivables(night, tmp_path):
    write_cash(tmp_path, "2025-06-01,A,purchase,210000", "2026-01-01,A,premium,3400", "2025-06-01,B,purchase,1000")
    first = night(JAN, tape_of("AB", **BOUGHT))
    rows = ("2026-01-20,,fee,500", "2026-02-01,A,premium,3400", "2026-02-01,B,claim,1000000", "2026-02-02,A,fee,7")
    write_cash(tmp_path, *(tmp_path / "cash.csv").read_text().splitlines()[1:], *rows)
    second = night(FEB, tape_of("AB", death_date=["", "2026-01-05"], **BOUGHT), "book.deaths_confidence=1")
    assert second["receivables"]["value"] == 0
    assert (second["limits"], second["warnings"]) == ([], [])
    assert second["income"]["amount"] == pytest.approx(second["value"] - first["value"] + 1e6 - 3900)
    policies = open_run(second["run"]).policies()
    assert (policies["cost"][0], policies["realised_gain"][1]) == (216_800, 999_000)
    note = statement(tmp_path, start=JAN, end=FEB)
    assert note["gains"]["realised"] == pytest.approx(999_000 - 500)
    assert (note["level3"]["maturities"], note["receivables"]["collected"]) == (1e6, 1e6)
    assert json.loads((tmp_path / "statements" / "2026-01-01_2026-02-01.json").read_text()) == note

    write_cash(tmp_path, "2026-01-20,A,loan,5", "2026-01-20,,premium,-5")
    assert [(x["row"], x["column"]) for x in night(MAR, code=2)["problems"]] == [
        (2, "kind"),
        (3, "amount"),
        (3, "policy_id"),
    ]


def test_a_closed_period_keeps_its_figures_until_it_is_restated(night, cli, tmp_path):
    first, signed = night(JAN, tape_of("AB", **BOUGHT)), night(FEB)
    assert "no finished run of 2026-03-01" in cli("close", tmp_path, "--as-of", MAR, code=2).stderr
    close(tmp_path, as_of=FEB)
    kept = files_of(tmp_path / "runs" / str(FEB))
    late = tape_of("AB", death_date=["2026-01-10", ""], face=[1e6, 2e6], **BOUGHT | {"purchase_price": [2e5, 1.5e5]})
    for day in (FEB, date(2026, 1, 15)):
        assert "closed up to 2026-02-01" in night(day, late, code=2)["error"]
    again = ("value", tmp_path / "policies.csv", "--as-of", FEB, "--out", signed["run"], "--overwrite", "--direct")
    assert "closed period" in cli(*again, code=2).stderr
    prior = night(MAR)["income"]["prior_periods"]
    assert files_of(tmp_path / "runs" / str(FEB)) == kept
    assert statement(tmp_path, start=JAN, end=FEB)["income"] == pytest.approx(signed["income"]["amount"])

    shown = cli("revalue", tmp_path, "--as-of", FEB, "--restate", "A death was missed", "--direct").stdout
    note = statement(tmp_path, start=JAN, end=FEB)
    [record] = note["restatements"]
    assert record["before"] == {
        "value": signed["value"],
        "income": pytest.approx(signed["income"]["amount"]),
        "since": str(JAN),
    }
    # The line for prior periods is what the period would have had, had the news come in time.
    assert note["income"] == pytest.approx(record["after"]["income"]) == signed["income"]["amount"] + prior
    assert f"${prior:,.0f}" in shown
    assert open_run(tmp_path / "runs" / record["old_run"]).summary["value"] == signed["value"] != first["value"]
    assert night(MAR)["income"]["prior_periods"] == 0
    assert "closed up to" in night(FEB, code=2)["error"]


def test_rows_that_vanish_break_a_limit_and_their_return_undoes_it(night, tmp_path):
    owed = {"death_date": ["", "", "2025-12-20"], "paid_date": "", **BOUGHT}
    first = night(JAN, whole := tape_of("ABC", **owed))
    cut = night(FEB, "\n".join(whole.splitlines()[:2]))
    assert (limits(cut)["max_missing_policies"]["found"], cut["income"]["claims_collected"]) == (2, 0)
    back, note = night(MAR, whole), statement(tmp_path, start=JAN, end=MAR)
    assert note["cash"] == pytest.approx(dict.fromkeys(note["cash"], 0) | {"premiums_paid": 2 * 59 * A_DAY}, abs=1e-6)
    assert note["income"] == pytest.approx(gains(back) - gains(first))
    assert [sources(note)[name] for name in ("purchases", "disposals")] == pytest.approx([0, 0], abs=1e-6)


def test_a_floored_policy_pays_no_more_and_collects_nothing(night):
    floor = "valuation.floor_at_zero=true"
    assert night(JAN, tape_of(annual_premium=400_000), floor)["year_ahead"][-1]["premiums_due"] == 0
    for day, died in ((FEB, ""), (date(2026, 8, 1), "2026-02-10")):
        summary = night(day, tape_of(annual_premium=400_000, death_date=died), floor)
        income = summary["income"]
        assert (summary["value"], income["amount"], income["premiums_paid"], income["claims_collected"]) == (0, 0, 0, 0)
        assert "lapsed since valuation.floor_at_zero" in summary["warnings"][0]


def test_the_note_agrees_with_the_valuation_and_the_pages_with_each_other(night, cli_json, tmp_path):
    claims = {"death_date": ["", "", "2025-12-20", "2025-08-01"], "claim_status": ["", "", "contested", "paid"]}
    tape = tape_of("ABCD", le_months=[84, 30, 84, 84], le_date=["2026-01-01"] * 2 + ["2025-06-01"] * 2, **claims)
    settings = ("book.reporting_lag_months=3", "book.unreported_months=2", "book.page=true")
    night(JAN, tape)
    night(date(date.today().year + 2, 1, 1))
    last = night(FEB, tape.replace("30,40000,2026-01-01,", "30,40000,2026-01-01,2026-01-09"), *settings)
    page = (tmp_path / "book.html").read_text()
    assert "At 1 February 2026" in page
    assert '<dt>Deaths</dt><dd class="figure">1</dd>' in page
    assert pd.read_csv(tmp_path / "history.csv")["face"][1] == 3e6
    assert last["year_ahead"][-1]["premiums_due"] == pytest.approx(40_000)

    note = statement(tmp_path, start=JAN, end=FEB, settings=settings)
    then, now = note["opening"], note["closing"]
    assert [year["policies"] for year in then["by_remaining_le"]] == [0, 0, 1, 0, 0, 1]
    assert then["inputs"][1] == pytest.approx({"name": "le_months", "low": 30, "high": 84, "mean": 57}, abs=0.01)
    policy = ("--age", 80, "--sex", "male", "--face", 1e6, "--annual-premium", 40_000, "--set", "mortality.trend=none")
    longer = sum(cli_json("price", *policy, "--le-months", months + 4)["value"] for months in (84, 30))
    assert then["sensitivities"][2]["value"] == pytest.approx(longer)
    assert [band["claims"] for band in now["receivables"]["by_age"]] == [2, 0, 0, 0]
    assert now["receivables"]["doubtful"] == pytest.approx(1e6 * 1.12 ** (-78 / 365.25), rel=1e-3)
    # Deaths were expected of A and B for a month. A's chance is the smaller, and gains it less than its face.
    assert 0 < now["receivables"]["unreported"] < 1e6 * last["actual_to_expected"]["this_period"]["expected"]


def test_a_doubtful_claim_is_not_cash_in_the_reserve(night):
    def reserve(status, *settings):
        tape = tape_of("AB", le_date="2025-06-01", death_date=["", "2025-09-01"], claim_status=["", status])
        return night(JAN, tape, *settings)

    denied, contested = reserve("denied")["premium_reserve"], reserve("contested", "book.stages=stress")
    assert contested["stages"]["stress"]["liquidity"]["premium_reserve"] == pytest.approx(denied)
    assert contested["premium_reserve"] == pytest.approx(denied)
    assert reserve("filed")["premium_reserve"] < denied - 1e5


@pytest.mark.parametrize(("seed", "banked"), [(7, False), (8, True)])
def test_in_any_history_income_is_the_change_in_value_plus_cash_on_every_page(night, tmp_path, seed, banked):
    random, days = np.random.default_rng(seed), [JAN + timedelta(30 * step) for step in range(-1, 6)]
    tape = pd.DataFrame({"policy_id": list("ABCDEF"), "face": 1e6, "premiums_paid": [3e4, *[np.nan] * 5], **BOUGHT})
    tape = tape.assign(death_date="", disposal_date="", sale_price=np.nan, annual_premium=40_000.0)
    order, cash, nights = [1, 2, 4, 2, 3, 5, 0, 6], [], {}
    for at, step in enumerate(order):
        day = days[step]
        for event in random.permutation(7)[: 4 * bool(at)]:
            held = tape.index[(tape["death_date"] == "") & (tape["disposal_date"] == "")]
            if len(held) == 1 and event < 2:
                continue
            row = random.choice(held)
            when = str(days[max(order[: at + 1])] - timedelta(int(random.integers(50))))
            when = max(when, tape.loc[row, "purchase_date"])
            changes = [
                {"death_date": when},
                {"disposal_date": when, "sale_price": 3e5},
                {"face": random.uniform(5e5, 2e6)},
                {"purchase_price": random.uniform(1e5, 3e5)},
                {"premiums_paid": random.uniform(5e4, 1e5)},
                {"annual_premium": random.uniform(2e4, 5e4)},
                {"policy_id": f"N{at}", "purchase_date": str(days[max(order[: at + 1])]), "premiums_paid": np.nan},
            ][event]
            target = len(tape) if "policy_id" in changes else row
            tape.loc[target] = {**tape.loc[row], **changes}
            kind = random.choice(["premium", "purchase", "fee", "claim", "refund", "interest", "sale"])
            cash.append((str(days[max(order[: at + 1])] - timedelta(int(random.integers(50)))), row, kind))
        if banked:
            write_cash(tmp_path, *(f"{when},{tape['policy_id'][row]},{kind},1000" for when, row, kind in cash))
        columns = tape.drop(index=[1, 2]) if step == 5 else tape
        nights[day] = night(day, tape_of(columns["policy_id"], **columns.drop(columns="policy_id").to_dict("list")))
        if at == 6:
            close(tmp_path, as_of=days[4])
            signed = list(cash)

    history = pd.read_csv(tmp_path / "history.csv")
    received = history.eval("claims_collected + sale_proceeds + other_cash - premiums_paid - purchase_cost")
    assert list(history["income"][1:]) == pytest.approx(list((history["value"].diff() + received)[1:]))
    cuts = [days[0], days[3], days[6]]
    *parts, whole = (statement(tmp_path, start=cuts[a], end=cuts[b]) for a, b in ((0, 1), (1, 2), (0, 2)))
    assert whole["income"] == pytest.approx(history["income"].sum()) == sum(sources(whole).values())
    assert whole["level3"]["closing"] + whole["receivables"]["closing"] == pytest.approx(nights[days[6]]["value"])
    assert "reopened" not in sources(whole)
    for table, line in (("gains", "realised"), ("level3", "gains"), ("level3", "maturities"), ("receivables", "gains")):
        assert whole[table][line] == pytest.approx(sum(part[table][line] for part in parts))
    if banked:
        for note, rows, end in ((whole, cash, days[6]), (parts[0], signed, days[3])):
            kinds = [kind for when, _, kind in rows if str(days[0]) < when <= str(end)]
            assert note["net_cash"] == pytest.approx(
                sum(-1000 if x in ("premium", "purchase", "fee") else 1000 for x in kinds)
            )
    else:
        assert whole["income"] == pytest.approx(gains(nights[days[6]]) - gains(nights[days[0]]))


def test_returns_take_each_payment_on_its_own_date_and_count_a_part_payment(night, cli_json, tmp_path):
    rows = ("2025-06-09,A,purchase,200000", "2025-07-04,A,premium,40000", "2026-01-20,A,claim,600000")
    write_cash(tmp_path, *rows, "2026-02-20,A,claim,400000", "2026-02-25,A,interest,900")
    first = night(JAN, tape_of(**BOUGHT))
    part = night(FEB, tape_of(death_date="2026-01-05", claim_status="filed", **BOUGHT))
    assert gains(part) == pytest.approx(part["value"] + 600_000 - 240_000)
    assert part["income"]["amount"] == pytest.approx(gains(part) - gains(first))
    assert 380_000 < part["value"] < 400_000
    last = night(MAR, None, "book.deaths_confidence=1")
    rate = open_run(last["run"]).summary["returns"]["irr_since_purchase"]
    flows = {0: -200_000, 25: -40_000, 225: 600_000, 256: 400_000, 261: 900}
    assert sum(x * (1 + rate) ** (-days / 365.25) for days, x in flows.items()) == pytest.approx(0, abs=0.01)
    assert (gains(last), last["limits"]) == (760_900, [])
    assert cli_json("verify", last["run"], "--direct")["differences"] == []


def cash_by_period(book, *days):
    """As the statements have it, which the history must match."""
    notes = [statement(book, start=start, end=end) for start, end in pairwise(days)]
    assert list(pd.read_csv(book / "history.csv")["income"][1:]) == pytest.approx([x["income"] for x in notes])
    assert all(
        x["income"] == pytest.approx(x["closing"]["value"] - x["opening"]["value"] + x["net_cash"]) for x in notes
    )
    return [round(x["net_cash"], 2) for x in notes], [round(x["prior_periods"], 2) for x in notes]


@pytest.mark.parametrize("from_the_start", [True, False])
def test_cash_that_is_entered_late_goes_to_its_own_period_until_that_is_closed(night, tmp_path, from_the_start):
    if from_the_start:
        write_cash(tmp_path)
    night(JAN, tape_of(**BOUGHT))
    kept = files_of(Path(night(FEB)["run"]))
    write_cash(tmp_path, *(rows := ["2026-01-20,A,premium,3400", "2026-01-25,,fee,50", "2026-02-20,A,premium,3300"]))
    assert night(MAR)["income"]["premiums_paid"] == 3300
    assert cash_by_period(tmp_path, JAN, FEB, MAR) == ([-3450, -3300], [0, 0])
    assert files_of(tmp_path / "runs" / str(FEB)) == kept

    write_cash(tmp_path, *(rows := [*rows, "2026-01-26,,fee,7"]))
    assert limits(statement(tmp_path, start=JAN, end=FEB))["unread_cash"]["found"] == 7
    night(FEB)
    assert cash_by_period(tmp_path, JAN, FEB, MAR) == ([-3457, -3300], [0, 0])
    close(tmp_path, as_of=FEB)
    write_cash(tmp_path, *rows, "2026-01-27,,fee,100", "2026-02-27,A,claim,1000000")
    assert "dated up to 2026-03-01" in limits(night(APR))["unvalued_cash"]["message"]
    assert cash_by_period(tmp_path, JAN, FEB, MAR, APR) == ([-3457, 996_700, -100], [0, 0, -100])
    assert "unvalued_cash" in limits(statement(tmp_path, start=FEB, end=MAR))
    night(MAR)
    assert cash_by_period(tmp_path, JAN, FEB, MAR, APR) == ([-3457, 996_600, 0], [0, -100, 0])


@pytest.mark.parametrize("banked", [False, True])
def test_a_purchase_that_a_closed_period_missed_is_of_prior_periods(night, tmp_path, banked):
    both = tape_of("AB", **BOUGHT | {"purchase_date": ["2025-06-01", "2026-01-10"]})
    if banked:
        write_cash(tmp_path)
    night(JAN, tape_of(**BOUGHT)), night(MAR), close(tmp_path, as_of=MAR)
    if banked:
        write_cash(tmp_path, "2026-01-10,B,purchase,200000")
    income = night(APR, both)["income"]
    twin = open_run(tmp_path / "runs" / str(MAR)).summary["value"]
    assert income["prior_periods"] == pytest.approx(twin - 200_000 - 50 * A_DAY * (not banked))
    assert (income["purchase_cost"], sources(income)["cash"] * (not banked)) == pytest.approx((200_000, 0), abs=1e-5)
