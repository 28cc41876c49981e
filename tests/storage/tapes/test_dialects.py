"""One pool, written in many dialects, is read back exactly."""

import io
from datetime import date

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from lsmodel.valuation import Lives, Policies, Pool, Reports, Schedule
from tests.tapes import assert_same_pool, delimited, workbook

NAN = np.nan
LE_DATES = [date(2024, 3, 3), date(2025, 11, 28), date(2023, 1, 12)]
BIRTHS = [date(1944, 2, 29), date(1929, 5, 6), date(1951, 12, 1)]
DUE = [date(2026, 1, 15), date(2026, 2, 15), date(2027, 12, 15)]
POOL = Pool(
    Policies.of(
        policy_id=["007", "Total", "NA", "00120"],
        life=[0, 1, 2, 0],
        face=[1_500_000, 250_000, 12_345_678.9, 800_000],
        annual_premium=[40_000, 1234.56, 0, 999],
        premium_growth=[0.035, 0, 0, 0.1],
        carrier=["Société Vie; Paris", 'The "Mutual", Inc.', "", "Zürich"],
    ),
    Lives.of(life_id=["01", "02", "10"], female=[0, 1, 0], smoker=[0, 0, 1], birth_date=BIRTHS, age_date=LE_DATES),
    Reports.of(life=[0, 1, 2], le_months=[99.6, 42, NAN], multiplier=[NAN, NAN, 2.5], le_date=LE_DATES),
    Schedule.of(policy=[1, 2, 2, 2], date=DUE[1:2] + DUE, amount=[1500, 10_000.25, 0, 1_234_567.5]),
)
NAMES = {
    "policy_id": ["policy_id", "Policy Number", "CaseReference", "Policy #"],
    "life_id": ["life_id", "Insured ID"],
    "sex": ["sex", "Gender", "Sex (M/F)"],
    "smoker": ["smoker", "SmokingStatus", "Smoker?"],
    "birth_date": ["birth_date", "DOB", "Date of Birth"],
    "le_date": ["le_date", "Report Date"],
    "le": ["le_months", "LE", "LE50", "LE (years)", "Life Expectancy in years"],
    "multiplier": ["multiplier", "Mortality Factor"],
    "face": ["face", "FaceAmount", "Net Death Benefit", "NDB", "Face Amount (US$)"],
    "annual_premium": ["annual_premium", "AnnualPremium", "Premium (annual)"],
    "premium_growth": ["premium_growth", "Premium Growth Rate"],
    "carrier": ["carrier", "Insurer"],
}
DATES = ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d-%b-%Y", "%m/%d/%y", "%B %d, %Y", "%Y%m%d", "serial"]
MONEY = ["{}", "${:,.2f}", "{:,.2f} USD", " {:.2f} "]
WORDS = [("male", "female", "no", "yes"), ("M", "F", "NS", "S"), ("Male", "FEMALE", "Non-Smoker", "Smoker")]


class Dialect:
    def __init__(self, draw):
        self.pick = pick = lambda *choices: draw(st.sampled_from(choices))
        self.format = pick("text", "text", "text", "xlsx", "parquet")
        self.typed = self.format != "text" and pick(True, False)
        self.dates, self.money, self.comma, self.percent = pick(*DATES), pick(*MONEY), pick(0, 1), pick(0, 1)
        self.case = pick(str, str.upper, str.lower, " {} ".format)

    def number(self, value, form="{:g}"):
        if self.typed or np.isnan(value):
            return None if np.isnan(value) else float(value)
        return form.format(value).translate(str.maketrans(",.", ".,") if self.comma else {})

    def share(self, value):
        return self.number(100 * value, "{:g}%") if self.percent and not self.typed else self.number(value)

    def day(self, day):
        if self.typed:
            return day
        return str((day - date(1899, 12, 30)).days) if self.dates == "serial" else day.strftime(self.dates)

    def write(self, header, rows, total):
        header = [self.case(name) if isinstance(name, str) else name for name in header]
        if self.format == "parquet":
            pd.DataFrame(rows, columns=list(map(str, header))).to_parquet(data := io.BytesIO())
            return data.getvalue()
        titles = self.pick([], [["Fund I, policies; 2026"], []], [["As of", "2026-01-01"], ["Policy", "list"]])
        table = [*titles, header, rows[0], *self.pick([], [[]], [[""] * len(header)]), *rows[1:]]
        table += self.pick([], [total], [[], total, ["Prepared by the servicer"]])
        if self.format == "xlsx":
            return workbook({"Cover": [["Report"]], "Data": table})
        text = delimited(table, self.pick(",", ";", "\t"), self.pick("\n", "\r\n", "\r"))
        return text.encode(self.pick("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"))


def tape_in(dialect, order):
    policies = POOL.policies.take(order)
    lives, reports = POOL.lives.take(policies.life), POOL.reports.take(policies.life)
    names, words = {name: dialect.pick(*choices) for name, choices in NAMES.items()}, dialect.pick(*WORDS)
    columns = {
        "policy_id": policies.policy_id,
        "life_id": lives.life_id,
        "sex": [words[x] for x in lives.female.tolist()],
        "smoker": [words[2 + x] for x in lives.smoker.tolist()],
        "birth_date": [dialect.day(x) for x in lives.birth_date.tolist()],
        "le_date": [dialect.day(x) for x in reports.le_date.tolist()],
        "le": [dialect.number(x / (12 if "years" in names["le"] else 1)) for x in reports.le_months],
        "multiplier": [dialect.share(x) for x in reports.multiplier],
        "face": [dialect.number(x, dialect.money) for x in policies.face],
        "annual_premium": [dialect.number(x, dialect.money) for x in policies.annual_premium],
        "premium_growth": [dialect.share(x) for x in policies.premium_growth],
        "carrier": policies.carrier,
    }
    shown = ["policy_id", *dialect.pick(list, sorted)(list(columns)[1:])]
    rows = [[*row, "FL"] for row in zip(*(columns[name] for name in shown), strict=True)]
    sums = {"policy_id": "Grand Total", "face": dialect.number(policies.face.sum(), dialect.money)}
    return dialect.write([*map(names.get, shown), "State"], rows, [sums.get(name) for name in shown])


def schedule_in(dialect):
    schedule = POOL.schedule
    amounts = [dialect.number(x, dialect.money) for x in schedule.amount]
    if dialect.pick("long", "wide") == "wide":
        rows = [["NA", *amounts[1:]], ["Total", None, amounts[0], None]]
        return dialect.write(["Policy ID", *map(dialect.day, DUE)], rows, ["Totals", *amounts[1:]])
    rows = zip(POOL.policies.policy_id[schedule.policy], map(dialect.day, schedule.date.tolist()), amounts, strict=True)
    return dialect.write(["Policy", "Due Date", "Premium"], list(map(list, rows))[::-1], ["Sum", None, None])


@settings(max_examples=120)
@given(st.data(), st.permutations(range(4)))
def test_a_pool_is_the_same_in_every_dialect_and_order(read, data, order):
    found = read(tape_in(Dialect(data.draw), np.array(order)), premiums=schedule_in(Dialect(data.draw)))
    assert_same_pool(found, POOL.take(np.array(order)))
