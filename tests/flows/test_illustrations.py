"""From a carrier's ledger to the least premiums, through the command. The ledgers are those of `tests.carrier`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from storage.mortality_data.embedded import vbt
from tests.carrier import Policy, rising
from tests.pools import AS_OF

PLAIN = Policy(rising(2.0, 8))
LIFE = {"sex": "male", "age": 80, "le_months": 84}


@pytest.fixture
def premiums(cli_json, tmp_path):
    """Runs the command, and gives its summary with the files that it wrote as tables."""

    def run(accounts, years, *more, flag="--illustrations", code=0, as_of=AS_OF):
        accounts.to_csv(tmp_path / "accounts.csv", index=False)
        years.to_csv(tmp_path / "years.csv", index=False)
        files = (tmp_path / "accounts.csv", flag, tmp_path / "years.csv", "--out", tmp_path / "out.csv", "--overwrite")
        found = cli_json("premiums", *files, "--as-of", as_of, "--set", "mortality.trend=none", *more, code=code)
        if code:
            return " | ".join(problem["message"] for problem in found["problems"]) or found["error"]
        written = found["files"] | {"schedule": found["schedule"]}
        return found | {name: pd.read_csv(path) for name, path in written.items() if name != "policies"}

    return run


def drawn_design(random, number):
    years = int(random.integers(4, 20))

    def term(low, high):
        by_year = sorted(random.uniform(low, high, 3).round(4).tolist(), reverse=True)
        return by_year if random.random() < 0.5 else by_year[0]

    face = float(random.choice([250_000, 1_000_000, 5_000_000]))
    policy = Policy(
        rising(random.uniform(1.5, 4), years, random.uniform(1.05, 1.12)),
        face=face,
        value=round(face * random.uniform(0, 0.02), 2),
        interest=term(0.02, 0.06),
        load=term(0, 0.15),
        fee=term(0, 30),
        option=str(random.choice(["level", "increasing", "return-of-premium"])),
        gone=int(random.integers(0, 10)),
        day=int(random.integers(1, 29)),
        policy_id=f"P{number}",
    )
    every = int(random.choice([1, 3, 6, 12]))
    # Enough for each year's charges on the face, and a margin for what a returned premium adds to them.
    paid = [12 * round(face * rate / 1000 * (1.9 + 0.04 * year)) for year, rate in enumerate(policy.rates)]
    return policy, policy.ledger(paid, every)


def test_rates_hidden_in_whole_dollars_give_the_same_premiums(premiums):
    random = np.random.default_rng(1)
    drawn = (drawn_design(random, number) for number in range(150))
    designs = [(x, ledger) for x, ledger in drawn if ledger["account_value"].between(1, 0.9 * x.face).all()]
    assert len(designs) > 60 and len({x.option for x, _ in designs}) == 3
    accounts = pd.concat([policy.account() for policy, _ in designs])
    solved = premiums(accounts, pd.concat([ledger for _, ledger in designs]).sample(frac=1, random_state=1))
    known = premiums(accounts, pd.concat([policy.true_rates() for policy, _ in designs]), flag="--rates")["schedule"]
    assert (solved["warnings"], solved["largest_miss"]) == ([], pytest.approx(0, abs=0.02))
    assert solved["schedule"][["policy_id", "date"]].equals(known[["policy_id", "date"]])
    found, true = (
        x.groupby(["policy_id", x.groupby("policy_id").cumcount() // 12])["amount"].sum()
        for x in (solved["schedule"], known)
    )
    assert found.to_numpy() == pytest.approx(true.to_numpy(), rel=1e-3)


def test_the_written_rates_give_the_very_same_schedule(premiums):
    policy = Policy(rising(2, 6), gone=5, day=28, interest=[0.05, 0.04], more=LIFE | {"maturity_age": 95})
    ledger = policy.ledger(40_000, 3)
    first = premiums(policy.account(), ledger.assign(surrender_value=ledger["account_value"] - 900))
    again = premiums(policy.account(), first["rates"], flag="--rates")
    assert again["schedule"].equals(first["schedule"]) and again["warnings"] == []
    assert again["extrapolated_value"] == first["extrapolated_value"] > 0
    assert first["schedule"]["account_value"].min() == pytest.approx(900, abs=0.011)


def test_a_ledger_from_before_the_valuation_date(premiums):
    ledger, later = PLAIN.ledger(40_000), "2027-06-01"
    value = list(PLAIN.run([40_000, *[0] * 11] * 2))[16][2]
    for rows, account_value in ((ledger, 123), (ledger[1:], value)):
        found = premiums(PLAIN.account().assign(account_value=account_value), rows, as_of=later)
        assert found["rates"]["rate"].to_numpy() == pytest.approx(PLAIN.rates[1:], rel=1e-4)
        assert found["schedule"]["date"][0] == later


def test_a_ledger_by_policy_year_under_a_carriers_headers(premiums):
    policy = replace(PLAIN, gone=3, day=15, more={"Issue Date": "2006-10-15"})
    names = {
        "premium": "Premium Outlay",
        "account_value": "Non-Guaranteed Policy Value",
        "death_benefit": "Net Death Benefit",
    }
    ledger = policy.ledger(40_000).drop(columns="date").assign(Year=range(20, 28)).rename(columns=names)
    found = premiums(policy.account(), ledger)
    assert found["rates"]["rate"].to_numpy() == pytest.approx(policy.rates, rel=1e-4)
    assert found["rates"]["date"][1] == "2026-10-15"


@pytest.mark.parametrize(("first", "day"), [("2026-01-31", 31), ("2024-02-29", 29)])
def test_an_anniversary_at_a_months_end_keeps_its_day(premiums, first, day):
    dates = [pd.Timestamp(first) + pd.DateOffset(years=year) for year in range(8)]
    found = premiums(PLAIN.account(), PLAIN.ledger(40_000).assign(date=dates), as_of=first)
    assert found["rates"]["rate"].to_numpy() == pytest.approx(PLAIN.rates, rel=1e-4)
    assert (found["schedule"]["date"][0], found["schedule"]["date"][2][-2:]) == (first, str(day))


def test_the_corridor_is_read_from_the_ledger(premiums):
    policy = Policy(rising(3, 8), value=800_000, corridor=1.05)
    ledger = policy.ledger(30_000)
    found = premiums(policy.account(), ledger)
    bound = (ledger["death_benefit"] > policy.face).to_numpy()
    assert 2 < bound.sum() < 8 and found["warnings"] == []
    assert found["rates"]["rate"].to_numpy() == pytest.approx(policy.rates, rel=1e-3)
    assert found["rates"]["corridor_factor"][bound].to_numpy() == pytest.approx(1.05, abs=1e-5)


@pytest.mark.parametrize("option", ["increasing", "return-of-premium"])
def test_an_option_that_is_not_stated_is_read_from_the_ledger(premiums, option):
    policy = replace(PLAIN, option=option)
    found = premiums(policy.account().drop(columns="benefit_option"), policy.ledger(45_000))
    assert f"taken to be {option}" in found["warnings"][0]
    assert found["rates"]["rate"].to_numpy() == pytest.approx(policy.rates, rel=1e-4)
    schedule = found["schedule"].set_index("date")
    added = schedule["account_value"] if option == "increasing" else schedule["amount"].cumsum()
    benefits = found["benefits"].set_index("date")["amount"].reindex(schedule.index).ffill().fillna(policy.face)
    assert benefits.to_numpy() == pytest.approx(policy.face + added.to_numpy(), abs=0.011)


def test_a_face_that_the_ledger_lowers_is_charged_for_and_paid(premiums):
    ledger = PLAIN.ledger(40_000)[:3]
    smaller = Policy(PLAIN.rates[3:], face=600_000, value=ledger["account_value"][2])
    later = smaller.ledger(20_000).assign(date=PLAIN.ledger(0)["date"][3:].to_numpy())
    found = premiums(PLAIN.account(), pd.concat([ledger, later]))
    assert found["rates"]["rate"].to_numpy() == pytest.approx(PLAIN.rates, rel=2e-4)
    assert found["benefits"].to_numpy().tolist() == [["P", "2029-01-01", 600_000]]
    assert "implies a face of 600,000" in found["warnings"][0]


def test_the_illustrated_mode_may_be_in_the_accounts(premiums):
    ledger = PLAIN.ledger(48_000, 1).drop(columns="premium_mode")
    found = premiums(PLAIN.account().assign(premium_mode="Monthly"), ledger)
    assert found["rates"]["rate"].to_numpy() == pytest.approx(PLAIN.rates, rel=1e-4)


def test_years_with_nothing_at_risk_are_extrapolated(premiums):
    policy = Policy(rising(3, 8), value=800_000)
    found = premiums(policy.account(), policy.ledger(30_000))
    assert found["rates"]["extrapolated"].tolist() == ["no"] * 3 + ["yes"] * 5 and found["largest_miss"] < 1
    assert ["nothing is taken to be at risk" in warning for warning in found["warnings"]] == [True]


def test_a_ledger_that_is_net_of_a_growing_loan(premiums):
    ledger, loan = PLAIN.ledger(45_000), (30_000 * 1.06 ** np.arange(1, 9)).round()
    net = ledger.assign(death_benefit=1e6 - loan, surrender_value=ledger["account_value"] - loan)
    found = premiums(PLAIN.account().assign(loan=30_000, loan_rate="6%"), net)
    assert found["rates"]["rate"].to_numpy() == pytest.approx(PLAIN.rates, rel=1e-4) and found["warnings"] == []
    assert found["schedule"]["account_value"][48] == pytest.approx(30_000 * 1.06**4, abs=0.011)
    assert found["benefits"].set_index("date")["amount"]["2030-01-01"] == pytest.approx(1_030_000 - 30_000 * 1.06**4)


def test_a_shadow_account_carries_a_policy_whose_ledger_is_nil(premiums):
    account = PLAIN.account().assign(account_value=0, shadow_account_value=0, maturity_age=95, **LIFE)
    found = premiums(account, PLAIN.ledger(20_000).assign(account_value=0, death_benefit=1e6, shadow_rate=0.5))
    assert found["schedule"]["amount"][1] == pytest.approx(1e6 / 1.0032737 * 0.0005 / 1.0005, abs=0.011)
    assert found["first_policies"][0]["guarantee_to"] == "2040-12-01" and "stand in" in found["warnings"][0]
    assert (found["rates"]["shadow_rate"].diff()[8:] > 0).all()


def test_the_lives_may_be_on_a_tape_of_their_own(premiums, tmp_path):
    pd.DataFrame([{"policy_id": x, "face": 1e6} | LIFE for x in "QP"]).to_csv(tmp_path / "tape.csv", index=False)
    policy = replace(PLAIN, option="return-of-premium")
    apart = premiums(policy.account(), policy.ledger(45_000), "--tape", tmp_path / "tape.csv")
    together = premiums(policy.account().assign(**LIFE), policy.ledger(45_000))
    assert apart["on_own_curves"] and apart["first_policies"] == together["first_policies"]
    assert apart["benefits"]["amount"].max() <= 1e9 and apart["schedule"]["date"].max() > "2060"


def test_silent_years_follow_the_tables_slope_to_maturity(premiums):
    deaths = vbt("vbt2015", "anb").ultimate(female=False, smoker=False)[80:100]
    policy = Policy((0.8 * 1000 * ((1 - deaths) ** (-1 / 12) - 1)).tolist(), more=LIFE | {"maturity_age": 100})
    ledger = policy.ledger(50_000)[:12]
    solved = int((ledger["account_value"] > 0).sum())
    found = premiums(policy.account(), ledger)
    assert 4 < solved < 12 and found["warnings"] == []
    assert found["rates"]["rate"].to_numpy() == pytest.approx(policy.rates, rel=1e-4)
    assert found["rates"]["extrapolated"].tolist() == ["no"] * solved + ["yes"] * (20 - solved)
    assert found["first_policies"][0]["extrapolated_from"] == f"{2026 + solved}-01-01"


def test_present_values_against_a_life_that_does_not_die(premiums):
    policy = replace(PLAIN, more={"age": 80, "maturity_age": 90})
    found = premiums(policy.account(), policy.ledger(40_000))
    worth, (own,) = found["schedule"]["amount"].to_numpy() * 1.12 ** (-np.arange(120) / 12), found["first_policies"]
    illustrated = 40_000 * (1 - 1.12**-8) / (1 - 1 / 1.12)
    assert (own["illustrated_value"], own["saving"]) == pytest.approx((illustrated, illustrated - worth[:96].sum()))
    assert own["extrapolated_share"] == pytest.approx(worth[96:].sum() / worth.sum())
    assert not found["on_own_curves"] and own["value"] is None


def test_with_no_age_the_schedule_stops_with_the_ledger(premiums):
    ledger = PLAIN.ledger(15_000)
    found = premiums(PLAIN.account(), ledger)
    assert (ledger["account_value"] == 0).any() and len(found["schedule"]) == 96
    assert (found["rates"]["rate"].diff().dropna() > 0).all() and "age is not given" in found["notes"][0]


def changed(row, **cells):
    ledger = PLAIN.ledger(40_000).astype(object)
    ledger.loc[row, list(cells)] = list(cells.values())
    return ledger


@pytest.mark.parametrize(
    ("ledger", "cause"),
    [
        (changed(2, account_value=400_000), "policy P, ledger year 3 (from 2028-01-01): the account ends at 400,000"),
        (changed(2, death_benefit=1_000), "ledger year 3 (from 2028-01-01): the death benefit is less than"),
        (changed(2, account_value=None), "the cell has no value, though a later year's has"),
        (changed(2, date="2027-01-01"), "an earlier row has this year"),
        (PLAIN.ledger(40_000).drop(index=3), "ledger year 3 (from 2028-01-01): the next row is more than a year later"),
        (PLAIN.ledger(40_000)[1:], "the ledger starts after the account's date"),
        (PLAIN.ledger(40_000).assign(account_value=0), "it shows no rate"),
        (PLAIN.ledger(40_000).assign(withdrawal=500), "money taken from the policy"),
        (replace(PLAIN, option="increasing").ledger(40_000), "its benefit_option is not increasing"),
        (PLAIN.ledger(40_000).assign(policy_id="Q"), "has no illustration of this policy"),
    ],
)
def test_an_impossible_ledger_is_refused(premiums, tmp_path, ledger, cause):
    assert cause in premiums(PLAIN.account(), ledger, code=2)
    assert not list(tmp_path.glob("out*"))


def test_a_wrong_load_shows_as_an_uneven_rate(premiums):
    found = premiums(PLAIN.account().assign(premium_load=0), PLAIN.ledger([20_000, 20_000, 400_000, 0]))
    assert (
        "policy P, ledger year 3 (from 2028-01-01)" in found["warnings"][0] and "premium_load" in found["warnings"][0]
    )


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"guarantee_premium": 100}, "needs a guarantee_balance"),
        ({"guarantee_end_age": 90}, "changes nothing without a guarantee_premium"),
        ({"shadow_account_value": 5}, "needs a shadow_rate"),
        ({"corridor": "statutory"}, "needs the insured's age"),
        ({"returned_premiums": 5}, "changes nothing without a return-of-premium option"),
        ({"account_date": "2026-02-01"}, "after the valuation date"),
    ],
)
def test_terms_that_cannot_take_effect_are_refused(premiums, columns, cause):
    assert cause in premiums(PLAIN.account().assign(**columns), PLAIN.true_rates(), flag="--rates", code=2)


def test_the_mode_and_the_cushion_come_from_the_settings_unless_the_account_has_its_own(premiums):
    policies = [
        replace(PLAIN, value=0, gone=2),
        replace(PLAIN, value=0, gone=2, policy_id="Q", more={"pay_mode": "annual"}),
    ]
    accounts, rates = (pd.concat(x) for x in zip(*((x.account(), x.true_rates()) for x in policies), strict=True))
    chosen = ("--set", "premiums.mode=quarterly", "--set", "premiums.cushion_months=2")
    schedule = premiums(accounts, rates, *chosen, flag="--rates")["schedule"].query("date < '2027'")
    paid = schedule[schedule["amount"] > 0].groupby("policy_id")["date"].agg(lambda x: x.str[5:7].tolist())
    assert paid.to_dict() == {"P": ["01", "02", "05", "08", "11"], "Q": ["01", "11"]}
    assert schedule["account_value"][0] == pytest.approx(2 * (schedule["cost_of_insurance"][0] + 10), abs=0.02)


def test_a_carriers_monthly_ledger_to_two_cents(premiums, data):
    """The filing prints each month's factor to six places. The yearly rate is the middle of those that give all."""
    filed = pd.read_csv(data / "filings" / "ul-monthly-ledger.csv")
    low, high = ((filed["accumulation_factor"] + half) ** (365 / filed["days"]) - 1 for half in (-5e-7, 5e-7))
    yearly = (low.max() + high.min()) / 2
    account = {"policy_id": ["P"], "face": 450_000, "crediting_rate": yearly, "monthly_fee": 32.5, "fees_last": "yes"}
    account |= {"benefit_divisor": 1.03 ** (1 / 12), "interest_days": "actual"}
    opened = pd.DataFrame(account).assign(account_value=filed["opening"][0] + filed["net_premium"][0])
    rate = pd.DataFrame({"policy_id": ["P"], "date": "2026-01-01", "rate": 0.1238})
    schedule = premiums(opened, rate, flag="--rates")["schedule"][:11]
    assert schedule["cost_of_insurance"].to_numpy() == pytest.approx(filed["coi"].to_numpy(), abs=0.011)
    closing = schedule["account_value"] * (1 + yearly) ** (filed["days"] / 365)
    assert closing.to_numpy() == pytest.approx(filed["closing"].to_numpy(), abs=0.02)

    ledger = {"policy_id": "P", "date": schedule["date"], "premium": filed["net_premium"], "death_benefit": 450_000}
    accounts = opened.assign(account_value=filed["opening"][0])
    found = premiums(accounts, pd.DataFrame(ledger | {"account_value": filed["closing"]}))
    assert found["rates"]["rate"].to_numpy() == pytest.approx(0.1238, abs=0.02 / 420)


def test_a_term_that_spoils_every_year_is_refused_once(premiums):
    accounts = pd.DataFrame([{"policy_id": "A", "face": 1e6, "account_value": 1e5, "crediting_rate": 0}])
    years = [
        {"policy_id": "A", "date": f"{2026 + year}-01-01", "premium": 0, "account_value": 1e5 * 1.04 ** (year + 1)}
        for year in range(6)
    ]
    refusal = premiums(accounts, pd.DataFrame(years).assign(death_benefit=1e6), code=2)
    assert refusal.count("policy A") == 1
    assert "ledger year 1 " in refusal and "the first of 6 such years" in refusal
