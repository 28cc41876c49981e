"""One pool, in the market's layouts and under headers composed at random, is never misread in silence."""

import random
from datetime import date

import numpy as np
import pytest

from lsmodel.valuation import value_policies
from tests.pools import assume
from tests.tapes import delimited, workbook

IDS, FACES, SHARES = ["A1", "A2", "A3"], [1_500_000, 2_000_000, 900_000], [25, 100, 100]
FIRST = {
    "sex": ["M", "F", "M"],
    "birth": ["1944-03-17", "1939-11-22", "1941-06-05"],
    "death": ["", "", "2025-11-14"],
}
SECOND = {"sex": ["F", "", ""], "birth": ["1947-01-19", "", ""], "death": ["", "", ""]}
# By life, each underwriter's LEs in months and their dates.
REPORTS = [
    [([84, 54, 48], ["2021-05-14", "2022-06-23", "2023-01-09"]), ([96, 66, ""], ["2024-04-20", "2025-01-30", ""])],
    [([144, "", ""], ["2022-02-02", "", ""]), ([132, "", ""], ["2023-08-01", "", ""])],
]
YEARS, BASIS = range(2026, 2068), assume()

WORDS = {
    "id": (["Policy", "Pol", "Case", "Contract"], ["Number", "No.", "#", "ID", "Ref"]),
    "face": (["Face", "Death Benefit", "DB", "Sum Insured", "Stated Cover"], ["", "Amount", "Amt"]),
    "share": (["Ownership", "Owned", "Fund Share", "Participation", "Slice"], ["%", "Pct"]),
    "sex": (["Sex", "Gender"],),
    "birth": (["Birth", "Born", "Nativity"], ["Date", "Dt"]),
    "death": (["Death", "Deceased", "Died", "Departure"], ["Date", "Dt"]),
    "le": (["LE", "Life Expectancy", "Life Exp"],),
    "le_date": (["LE", "Report", "LE Report", "UW", "Certificate", "Docket"], ["Date", "Dt", "Effective Date"]),
    "premium": (["Premium", "Prem", "Premium Amount", "Planned Premium"],),
}
LIVES = [("", "Spouse"), ("", "Joint"), ("Insured 1", "Insured 2"), ("Primary Insured", "Secondary Insured")]
LIVES += [("1st Life", "2nd Life"), ("", "Co-Insured"), ("Insured A", "Insured B"), ("", "Consort")]
FIRMS = [("AVS", "21st"), ("Fasano", "ITM TwentyFirst"), ("Northgate", "Harlow"), ("UW 1", "UW 2")]
STRANGE = ("Stated Cover", "Slice", "Nativity", "Departure", "Docket", "Consort")
PERIODS = {"Annual": 1, "p.a.": 1, "Monthly": 12, "per Month": 12, "Quarterly": 4, "Semi-Annual": 2}


def monthly(policy, year, level):
    return (3000 + 1500 * policy) + (0 if level else 240 * (year - YEARS[0]))


class Writer:
    """Writes the pool in one layout. `odd` collects the headers that use a word which no vocabulary has."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        pick = self.pick = self.random.choice
        self.couples, self.schedule = pick(["columns", "two-row header", "rows"]), pick(["level", "own", "file"])
        self.reports, self.lives, self.firms = pick([1, 2]), pick(LIVES), pick(FIRMS)
        self.joiner, self.case = pick([" ", " ", "_", " - "]), pick([str, str, str.upper, str.lower])
        self.strange, self.odd = pick([True, False, False]), []

    def header(self, subject, *more):
        what = [self.pick([x for x in choices if self.strange or x not in STRANGE]) for choices in WORDS[subject]]
        parts = [" ".join(filter(None, what)), *filter(None, more)]
        self.random.shuffle(parts)
        text = self.case(self.joiner.join(parts))
        if any(word.lower() in text.lower() for word in STRANGE):
            self.odd.append(text)
        return text

    def person(self, life, whose):
        columns = [(self.header(name, whose), cells) for name, cells in (FIRST, SECOND)[life].items()]
        for firm, (les, dates) in zip(self.firms, REPORTS[life][: self.reports], strict=False):
            unit, by = self.pick(["months", "(mos)", "(Years)", "in yrs"]), firm if self.reports > 1 else ""
            columns.append(
                (self.header("le", whose, by, unit), [x and x / (12 if "y" in unit.lower() else 1) for x in les])
            )
            columns.append((self.header("le_date", whose, by), dates))
        return columns

    def contract(self):
        scale, unit = self.pick([(1, ""), (1, "($)"), (1000, "($000s)"), (1e6, "(millions)")])
        columns = [(self.header("id"), IDS), (self.header("face", unit), [face / scale for face in FACES])]
        columns.append((self.header("share"), SHARES))
        if self.schedule == "own":
            return columns + self.periods()
        if self.schedule == "file":
            return columns
        period = self.pick([*PERIODS, "mode"])
        if period == "mode":
            amounts = [monthly(at, 0, True) * months for at, months in enumerate((3, 1, 6))]
            modes = (self.pick(["Mode", "Premium Frequency", "Billing Mode"]), ["Quarterly", "M", "Semi-annual"])
            return [*columns, (self.header("premium"), amounts), modes]
        return [
            *columns,
            (self.header("premium", period), [12 * monthly(at, 0, True) / PERIODS[period] for at in range(3)]),
        ]

    def periods(self):
        """Columns by month, quarter or year, which may change to years."""
        months, change = self.pick([1, 3, 12]), self.pick([2028, 2030])
        forms = {
            1: ["{:%b-%y}", "{:%Y-%m}", "{:%B %Y}*"],
            3: ["Q{1} {0:%Y}", "{0:%Y}Q{1}"],
            12: ["{:%Y}", "Premium {:%Y}"],
        }
        forms = {size: self.pick(choices) for size, choices in forms.items()}
        return [
            (
                forms[size].format(date(year, month, 1), month // 3 + 1),
                [size * monthly(at, year, False) for at in range(3)],
            )
            for year in YEARS
            for size in [months if year < change else 12]
            for month in range(1, 13, size)
        ]

    def premiums(self):
        shape, key = self.pick(["wide", "by policy", "by year", "rate", "mode", "from and to"]), self.header("id")
        if shape in ("wide", "by policy"):
            rows = table([(key if shape == "wide" else "Period", IDS), *self.periods()])
            return rows if shape == "wide" else list(map(list, zip(*rows, strict=True)))
        header, row = {
            "by year": (["Year", "Premium"], lambda year, x: [year, 12 * x]),
            "rate": (["From", self.header("premium", "Monthly")], lambda year, x: [f"{year}-01-01", x]),
            "mode": (["Due Date", "Amount", "Frequency"], lambda year, x: [f"{year}-01-01", x, "Monthly"]),
            "from and to": (
                ["Start Date", "End Date", self.header("premium", "Annual")],
                lambda year, x: [f"{year}-01-01", f"{year}-12-31", 12 * x],
            ),
        }[shape]
        return [[key, *header], *([IDS[at], *row(year, monthly(at, year, False))] for at in range(3) for year in YEARS)]

    def tape(self):
        contract = self.contract()
        if self.couples == "rows":
            state = self.random.getstate()
            first = table(contract + self.person(0, ""))
            self.random.setstate(state)
            return [*first, table(contract + self.person(1, ""))[1]]
        if self.couples == "columns":
            return table(contract + self.person(0, self.lives[0]) + self.person(1, self.lives[1]))
        people = [self.person(life, "") for life in (0, 1)]
        labels = [text for label, x in zip(self.lives, people, strict=True) for text in [label, *[""] * (len(x) - 1)]]
        self.odd += [self.lives[1], *(header for header, _ in people[1])] if self.lives[1] == "Consort" else []
        return [[""] * len(contract) + labels, *table(contract + people[0] + people[1])]

    def files(self):
        sheets = {"Policies": self.tape()} | ({"Schedule": self.premiums()} if self.schedule == "file" else {})
        if self.pick([True, False]):
            return workbook(sheets), None
        return delimited(sheets["Policies"]), delimited(sheets["Schedule"]) if "Schedule" in sheets else None


def table(columns):
    return [[header for header, _ in columns], *map(list, zip(*(cells for _, cells in columns), strict=True))]


@pytest.fixture(scope="module")
def clean_values(read):
    """From files with the fields' own names, a file of LEs and a row for each payment, scaled by the shares here."""

    def values(reports, level):
        people = [
            (name + end, cells[key])
            for end, cells in (("", FIRST), ("_2", SECOND))
            for key, name in (("sex", "sex"), ("birth", "birth_date"), ("death", "death_date"))
        ]
        premiums = [["policy_id", "date", "amount"]]
        premiums += [
            [IDS[at], date(y, m, 1), monthly(at, y, level)] for at in range(3) for y in YEARS for m in range(1, 13)
        ]
        les = [["life_id", "underwriter", "le_date", "le_months"]]
        for end, of_life in zip(("", "/2"), REPORTS, strict=True):
            for firm, (months, dates) in enumerate(of_life[:reports]):
                les += [[name + end, firm, day, le] for name, le, day in zip(IDS, months, dates, strict=True) if le]
        columns = [("policy_id", IDS), ("face", FACES), *people]
        if level:
            columns.append(("annual_premium", [12 * monthly(at, 0, True) for at in range(3)]))
        pool = read(delimited(table(columns)), premiums=None if level else delimited(premiums), les=delimited(les))
        return value_policies(pool, BASIS).value * SHARES / 100

    return {(reports, level): values(reports, level) for reports in (1, 2) for level in (True, False)}


def outcome(inspect, clean_values, seed):
    writer = Writer(seed)
    tape, premiums = writer.files()
    found = inspect(tape, "valuation.extend_schedules=true", premiums=premiums)
    said = "\n".join(map(str, found.problems))
    if found.tape is not None:
        values = value_policies(found.tape.pool, BASIS).value
        if np.allclose(values, clean_values[writer.reports, writer.schedule == "level"], rtol=1e-9):
            return "read"
    assert writer.odd, f"seed {seed} has only known words, yet: {said}"
    if found.tape is None:
        return "refused"
    own = [problem for problem in found.problems if problem.column and any(x in str(problem) for x in writer.odd)]
    assert own, f"seed {seed} is misread with no warning of {writer.odd}: {said}"
    return "warned"


def test_every_layout_gives_the_clean_value_a_warning_of_its_column_or_a_refusal(inspect, clean_values):
    outcomes = [outcome(inspect, clean_values, seed) for seed in range(75)]
    assert set(outcomes) == {"read", "warned", "refused"}
    assert outcomes.count("read") > 40
