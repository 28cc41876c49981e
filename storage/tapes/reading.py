"""Read a CSV tape and a premium schedule, and report every bad cell at once."""

import io
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsmodel.arrays import Bools, Dates, Floats, Texts
from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports, Schedule
from lsmodel.valuation.survival import unusable_reports
from storage.files import Location, read_input
from storage.run_inputs import Source
from storage.settings import Settings


@dataclass(frozen=True, eq=False)
class Tape:
    """A pool that can be valued, the files that it came from, and what was odd in them."""

    pool: Pool
    sources: tuple[Source, ...] = ()
    warnings: tuple[Problem, ...] = ()


class _Sheet:
    def __init__(self, role: str, location: Location, problems: list[Problem]) -> None:
        self.source, self.problems = Source(role, str(location), read_input(location)), problems
        try:
            self.cells = pd.read_csv(io.BytesIO(self.source.data), dtype=str, keep_default_na=False)
        except ValueError as error:
            raise InputError(f"{location} is not a CSV file: {error}") from None
        self.sound = np.ones(len(self.cells), bool)

    def refuse(self, rows: Bools, column: str, message: str) -> None:
        self.problems += [Problem(message, self.source.name, int(row) + 2, column) for row in np.flatnonzero(rows)]
        self.sound &= ~rows

    def texts(self, column: str, *, needed: bool = False) -> Texts:
        if column not in self.cells:
            if needed:
                raise InputError(f"{self.source.name} has no column {column}")
            return np.full(len(self.cells), "", object)
        texts = self.cells[column].str.strip().to_numpy(object)
        self.refuse((texts == "") & needed, column, "the cell is empty")
        return texts

    def numbers(self, column: str, *, needed: bool = False) -> Floats:
        texts = self.texts(column, needed=needed)
        numbers = np.asarray(pd.to_numeric(texts, errors="coerce"), float)
        self.refuse((texts != "") & ~(np.isfinite(numbers) & (numbers >= 0)), column, "expected a number, 0 or more")
        return numbers

    def dates(self, column: str, *, needed: bool = False) -> Dates:
        texts = self.texts(column, needed=needed)
        dates = pd.to_datetime(texts, format="%Y-%m-%d", errors="coerce").to_numpy().astype("datetime64[D]")
        self.refuse((texts != "") & np.isnat(dates), column, "expected a date such as 2026-03-31")
        return dates

    def flags(self, column: str, yes: tuple[str, ...], no: tuple[str, ...], *, needed: bool = False) -> Bools:
        texts = pd.Series(self.texts(column, needed=needed)).str.lower()
        self.refuse(~texts.isin([*yes, *no, ""]).to_numpy(), column, f"expected {yes[0]} or {no[0]}")
        return texts.isin(yes).to_numpy()


def read_tape(
    tape: Location,
    *,
    premiums: Location | None = None,
    les: Location | None = None,
    settings: Settings,
    assumptions: Assumptions,
) -> Tape:
    """Read the files, or refuse them with every problem."""
    if les is not None:
        raise InputError("a separate file of LE reports is not supported")
    problems: list[Problem] = []
    sheet = _Sheet("tape", tape, problems)
    if sheet.cells.empty:
        raise InputError(f"{tape} has no policies")
    policy_id = sheet.texts("policy_id", needed=True)
    sheet.refuse(pd.Series(policy_id).duplicated().to_numpy(), "policy_id", "an earlier row has this id")
    life_id = sheet.texts("life_id")
    le_months, le_date = np.fmin(sheet.numbers("le_months"), 12 * sheet.numbers("le_years")), sheet.dates("le_date")
    lives = Lives.of(
        life_id=np.where(life_id == "", policy_id, life_id),
        female=sheet.flags("sex", ("female", "f"), ("male", "m"), needed=True),
        smoker=sheet.flags("smoker", ("yes", "true", "1"), ("no", "false", "0")),
        age=sheet.numbers("age"),
        age_date=le_date,
        birth_date=sheet.dates("birth_date"),
        death_date=sheet.dates("death_date"),
        impairment=sheet.texts("impairment"),
    )
    _, first, life = np.unique(lives.life_id, return_index=True, return_inverse=True)
    reports = Reports.of(life=life, le_months=le_months, multiplier=sheet.numbers("multiplier"), le_date=le_date)
    premium = sheet.numbers("annual_premium")
    policies = Policies.of(
        policy_id=policy_id,
        life=life,
        face=sheet.numbers("face", needed=True),
        annual_premium=np.nan_to_num(premium),
        maturity_age=sheet.numbers("maturity_age"),
        carrier=sheet.texts("carrier"),
        purchase_price=sheet.numbers("purchase_price"),
        purchase_date=sheet.dates("purchase_date"),
    )
    sheet.refuse(sheet.sound & np.isnan(lives.age) & np.isnat(lives.birth_date), "age", "give an age or a birth_date")
    sheet.refuse(
        sheet.sound & np.isnan(le_months) & ~(reports.multiplier > 0), "le_months", "give an LE or a multiplier"
    )
    pool, sources = Pool(policies, lives.take(first), reports.take(first)), [sheet.source]
    if premiums is not None:
        payments = _Sheet("premiums", premiums, problems)
        rows = dict(zip(policy_id, range(len(policy_id)), strict=True))
        policy = pd.Series(payments.texts("policy_id", needed=True)).map(rows).fillna(-1).to_numpy(np.int64)
        payments.refuse(policy < 0, "policy_id", "the tape has no such policy")
        dates, amounts = payments.dates("date", needed=True), payments.numbers("amount", needed=True)
        schedule = Schedule.of(policy=policy, date=dates, amount=amounts).take(np.lexsort((amounts, dates, policy)))
        pool, sources = Pool(policies, pool.lives, pool.reports, schedule), [*sources, payments.source]
    unscheduled = ~np.isin(np.arange(len(policies)), pool.schedule.policy)
    sheet.refuse(sheet.sound & unscheduled & np.isnan(premium), "annual_premium", "give a premium or a schedule")
    checked = np.flatnonzero(sheet.sound & sheet.sound[first[life]])
    usable = pool.take(checked)
    for row, (column, reason) in unusable_reports(usable, assumptions).items():
        sheet.refuse(lives.life_id == usable.lives.life_id[usable.reports.life[row]], column, reason)
    if problems:
        raise InputError("the input cannot be valued", sorted(problems, key=lambda p: (p.file or "", p.row or 0)))
    return Tape(pool, tuple(sources))
