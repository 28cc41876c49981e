"""What the least premiums need to know of the insured: ages, the end of the charges, and each life's curve."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Floats, Texts
from lsmodel.book.matching import ABSENT, rows_of
from lsmodel.errors import InputError, Problem
from lsmodel.mortality import TableSet
from lsmodel.valuation import Assumptions, Lives, Pool, Schedule, project
from lsmodel.valuation.ages import exact_age
from lsmodel.valuation.expected import policy_survival
from lsmodel.valuation.universal_life.extrapolation import Slopes
from storage.io.files import Location
from storage.runs.assumptions import assumptions_of, base_tables
from storage.settings import Settings
from storage.tapes import read_tape
from storage.tapes.accounts import REFUSAL, UniversalLife
from storage.tapes.headers.layouts import AGES, OPINIONS, SECOND, TAPE
from storage.tapes.records.sheet import Sheet
from tasks.fit.trend import find_trend


@dataclass(frozen=True, eq=False)
class Insured:
    """By account. With a `pool`, whose policies are the accounts in order, there are curves on its `assumptions`."""

    slopes: Slopes
    discount_rate: Floats | float
    pool: Pool | None = None
    assumptions: Assumptions | None = None

    def paid(self) -> Schedule | None:
        """The pool's schedule, for whole policies."""
        return None if self.pool is None else self.pool.owning(1 / self.pool.policies.owned_share).schedule

    def survival(self) -> Floats | None:
        """The chance that each policy is in force at the start of each month, (policy, month)."""
        if self.pool is None or self.assumptions is None:
            return None
        projection = project(self.pool, replace(self.assumptions, floor_at_zero=False))
        alive = policy_survival(projection.lives, projection.contracts, projection.months)
        return np.where(np.arange(alive.shape[1]) < projection.contracts.end_month[:, None], alive, 0.0)


def unknown_insured(accounts: int, settings: Settings) -> Insured:
    unknown = np.full(accounts, np.nan)
    return Insured(Slopes(np.empty((accounts, 0)), unknown, unknown), settings.valuation.discount_rate)


def insured_in(pool: Pool, assumptions: Assumptions) -> Insured:
    """A policy on two lives takes the age and the table of the younger."""
    policies, age = pool.policies, exact_age(pool.lives, assumptions.as_of)
    lives = pool.lives.take(np.where(age[policies.partner] < age[policies.life], policies.partner, policies.life))
    maturity = np.where(np.isnan(policies.maturity_age), assumptions.maturity_age or np.nan, policies.maturity_age)
    slopes = _slopes(
        lives, np.fmin(maturity, policies.premium_end_age), assumptions.mortality.tables, assumptions.as_of
    )
    spread = assumptions.own_spreads(policies)
    return Insured(slopes, assumptions.discount_rate + (0.0 if spread is None else spread), pool, assumptions)


def read_insured(
    read: UniversalLife, *, tape: Location | None, les: Location | None, settings: Settings, as_of: date
) -> Insured:
    """From the `tape`; or from the accounts, as a tape if they have LEs, and else for whatever ages they have."""
    sheet, tables = read.accounts_sheet, base_tables(settings)
    described = sheet.given("sex") & sheet.given(*AGES) & sheet.given(*OPINIONS)
    if tape is None and les is None and not described.all():
        if described.any():
            sheet.warn_once(
                ~described, "policy_id", "the life lacks a sex, an age or an LE, so no life's curve is used"
            )
        return Insured(_stated_slopes(sheet, tables, settings), settings.valuation.discount_rate)
    if tape is None:
        # The accounts have been read once, and their own columns are no fault in a tape.
        own = settings.tape.of_file("accounts")
        columns = {field.name: own.columns[field.name] for field in TAPE.fields if field.name in own.columns}
        as_tape = settings.tape.model_copy(update=dict(own) | {"columns": columns, "strict": False})
        settings = settings.model_copy(update={"tape": as_tape})
    assumptions = assumptions_of(settings, as_of, tables, find_trend(settings))
    file = sheet.file if tape is None else tape
    pool = read_tape(file, les=les, needs_premiums=False, settings=settings, assumptions=assumptions).pool
    return insured_in(pool.take(_rows_in(pool, read.accounts.policy_id, file)), assumptions)


def _rows_in(pool: Pool, policy_id: Texts, tape: Location) -> np.ndarray:
    rows = rows_of(policy_id, pool.policies.policy_id)
    if problems := [
        Problem(f"it has no policy {x!r}, which the accounts have", str(tape)) for x in policy_id[rows == ABSENT]
    ]:
        raise InputError(REFUSAL, problems)
    return rows


def _stated_slopes(sheet: Sheet, tables: TableSet, settings: Settings) -> Slopes:
    def life(suffix: str) -> Lives:
        age = sheet.numbers("age" + suffix)
        return Lives.of(
            life_id=sheet.texts("policy_id"),
            female=sheet.choices("sex" + suffix) == "female",
            smoker=sheet.choices("smoker" + suffix) == "yes",
            age=np.where(np.isnan(age), sheet.numbers("current_age" + suffix), age),
            age_date=np.where(np.isnan(age), np.datetime64("NaT"), sheet.dates("le_date" + suffix)),
            birth_date=sheet.dates("birth_date" + suffix),
        )

    first, second = life(""), life(SECOND)
    younger = exact_age(second, sheet.as_of) < exact_age(first, sheet.as_of)
    lives = Lives.concatenate([first, second]).take(np.arange(len(sheet)) + np.where(younger, len(sheet), 0))
    maturity = np.fmin(sheet.numbers("maturity_age"), sheet.numbers("coverage_end_age"))
    maturity = np.where(np.isnan(maturity), settings.valuation.maturity_age or np.nan, maturity)
    end_age = np.fmin(maturity, sheet.numbers("premium_end_age"))
    if errors := [problem for problem in sheet.problems if problem.severity == "error"]:
        raise InputError(REFUSAL, errors)
    return _slopes(lives, end_age, tables, sheet.as_of)


def _slopes(lives: Lives, end_age: Floats, tables: TableSet, as_of: date) -> Slopes:
    """Only a table's slope is used, so a class with no table borrows another's. No charge outlasts the table."""
    classes = np.array([[tables.ultimate(female=x, smoker=y) for y in (False, True)] for x in (False, True)])
    present: Bools = ~np.isnan(classes).all(axis=-1)
    classes[~present] = classes[present][0]
    rates, age = classes[lives.female.astype(int), lives.smoker.astype(int)], exact_age(lives, as_of)
    table_end = rates.shape[1] - np.isnan(rates[:, ::-1]).argmin(axis=1)
    return Slopes(rates, age, np.fmin(end_age, table_end) - age)
