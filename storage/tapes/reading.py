"""Read a tape with its schedule and its reports, and find every problem in one pass."""

from dataclasses import dataclass, field, replace

import numpy as np

from lsmodel.arrays import Bools, Texts
from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports, Schedule, impute_sex
from storage.io.files import Location, Source
from storage.settings import Settings
from storage.tapes.checks.free_cover import check_free_cover
from storage.tapes.checks.lives import check_dates, check_reports
from storage.tapes.checks.market import check_market
from storage.tapes.checks.policies import check_own_schedule, check_policies
from storage.tapes.headers.layouts import BENEFITS, LES, MONTH_COLUMNS, PREMIUMS, Layout
from storage.tapes.inspection import FileReading, describe
from storage.tapes.records.claims import check_claims, with_claims
from storage.tapes.records.lives import read_lives
from storage.tapes.records.policies import read_policies, with_maturity_dates
from storage.tapes.records.reports import read_reports
from storage.tapes.records.schedules import read_benefits, read_schedule
from storage.tapes.records.shares import owned_part
from storage.tapes.records.sheet import Sheet
from storage.tapes.records.statuses import with_statuses
from storage.tapes.tape_files import TapeFiles


@dataclass(frozen=True, eq=False)
class Tape:
    """A pool that can be valued, the files that it came from, and what was odd in them.

    columns_read: by each file's role, such as "tape", the header that was read for each field.
    """

    pool: Pool
    sources: tuple[Source, ...] = ()
    warnings: tuple[Problem, ...] = ()
    columns_read: dict[str, dict[str, str]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Inspection:
    """What was found, with the errors before the warnings. There is a `tape` only if there are no errors."""

    policies: int
    lives: int
    files: tuple[FileReading, ...]
    problems: tuple[Problem, ...]
    tape: Tape | None


def read_tape(
    tape: Location,
    *,
    premiums: Location | None = None,
    les: Location | None = None,
    benefits: Location | None = None,
    settings: Settings,
    assumptions: Assumptions,
    needs_premiums: bool = True,
    may_be_empty: bool = False,
    also: tuple[Layout, ...] = (),
) -> Tape:
    """Read the files, or refuse them with every problem. The arguments are those of `inspect_tape`."""
    found = inspect_tape(
        tape,
        premiums=premiums,
        les=les,
        benefits=benefits,
        settings=settings,
        assumptions=assumptions,
        needs_premiums=needs_premiums,
        may_be_empty=may_be_empty,
        also=also,
    )
    if found.tape is None:
        raise InputError("the input cannot be valued", found.problems)
    return found.tape


def inspect_tape(
    tape: Location,
    *,
    premiums: Location | None = None,
    les: Location | None = None,
    benefits: Location | None = None,
    settings: Settings,
    assumptions: Assumptions,
    needs_premiums: bool = True,
    may_be_empty: bool = False,
    also: tuple[Layout, ...] = (),
) -> Inspection:
    """Read as much of the files as can be read. One that is not given is looked for among the tape's own sheets.

    A tape that `may_be_empty` can have a header and no rows. The columns and sheets of the layouts in `also` are read
    by the caller, and so are not counted as unread.
    """
    given = {PREMIUMS: premiums, LES: les, BENEFITS: benefits}
    files = TapeFiles(tape, given, settings.tape, assumptions.as_of, also)
    sheet = files.open_tape(needs_premiums=needs_premiums, may_be_empty=may_be_empty)
    if sheet is None:
        return Inspection(0, 0, (), in_order(files.problems, [tape]), None)
    pool = Pool(Policies.of(policy_id=[], life=[], face=[]), Lives.of(life_id=[], female=[]), Reports.of(life=[]))
    if len(sheet):
        pool = _read_pool(sheet, files, assumptions, needs_premiums=needs_premiums)
        files.report_unread()
    found, opened = in_order(files.problems, [tape, premiums, les, benefits]), files.in_order()
    columns = {file.source.role: _columns_read(file.sheet) for file in opened}
    read = None if _refused(found) else Tape(pool, tuple(file.source for file in opened), found, columns)
    return Inspection(len(pool), len(pool.lives), tuple(map(describe, opened)), found, read)


def in_order(problems: list[Problem], files: list[Location | None]) -> tuple[Problem, ...]:
    """Errors before warnings, then by file and row."""
    order = {str(file): position for position, file in enumerate(files)}
    return tuple(sorted(dict.fromkeys(problems), key=lambda x: (x.severity, order.get(x.file or "", 0), x.row or 0)))


def _read_pool(sheet: Sheet, files: TapeFiles, assumptions: Assumptions, *, needs_premiums: bool) -> Pool:
    le_basis, policy_id = assumptions.mortality.le_basis, sheet.texts("policy_id")
    insured = read_lives(sheet, policy_id, le_basis)
    policies = read_policies(
        sheet, policy_id, insured, own_rates=assumptions.tape_rates is not None, on_curve=assumptions.curve is not None
    )
    filed = files.open(LES, np.append(insured.lives.life_id, policy_id))
    reported = read_reports(insured, filed, policy_id, le_basis)
    schedule, scheduled = _read_premiums(sheet, files, policies, policy_id)
    pool = with_statuses(sheet, Pool(policies, reported.lives, reported.reports, schedule))
    if (faces := files.open(BENEFITS, policy_id)) is not None:
        pool = replace(pool, benefits=read_benefits(faces, policy_id))

    pool = with_claims(sheet, pool, assumptions)
    if "maturity_date" in sheet.cells:
        pool = with_maturity_dates(sheet, pool)

    unheld = _not_yet_held(sheet, pool, assumptions)
    pool = replace(pool, policies=replace(pool.policies, ended=pool.policies.ended | unheld))
    unsound = check_dates(reported, insured.origins, assumptions) | (LES in files.failed)
    pool = impute_sex(pool, assumptions, pool.lives.sex_imputed & ~unsound)
    check_reports(pool, insured.origins, reported.origins, unsound, assumptions)
    check_policies(sheet, pool, scheduled | (not needs_premiums), assumptions)
    if "share" in sheet.cells:
        pool = owned_part(sheet, pool)
    if not _refused(files.problems):
        check_market(sheet, pool, assumptions)
        check_free_cover(sheet, pool, assumptions)
        check_claims(sheet, pool, assumptions)
    return pool.take(~unheld) if unheld.any() else pool


def _read_premiums(sheet: Sheet, files: TapeFiles, policies: Policies, policy_id: Texts) -> tuple[Schedule, Bools]:
    """The schedule, and the policies that have one or may have. A file's payments replace those on the tape itself."""
    payments = files.open(PREMIUMS, policy_id)
    schedule, scheduled = Schedule.of(policy=[], date=[], amount=[]), np.full(len(sheet), PREMIUMS in files.failed)
    if payments is not None:
        schedule, scheduled = read_schedule(payments, policy_id, sheet)
    if not sheet.months:
        return schedule, scheduled
    own, on_tape = read_schedule(sheet, policy_id, sheet)
    if payments is not None and payments.file != sheet.file:
        sheet.warn_once(on_tape & scheduled, "", f"the premiums in {payments.file} are used in place of this row's")
    own = own.take(~scheduled[own.policy])
    check_own_schedule(sheet, policies, own)
    both = Schedule.concatenate([schedule, own])
    return both.take(np.argsort(both.policy, kind="stable")), scheduled | on_tape


def _not_yet_held(sheet: Sheet, pool: Pool, assumptions: Assumptions) -> Bools:
    """The policies of a fund's history that were bought after the valuation date, and had no LE by then."""
    policies, reports, as_of = pool.policies, pool.reports, np.datetime64(assumptions.as_of)
    count = len(pool.lives)
    later = np.bincount(reports.life, minlength=count) > 0
    later &= np.bincount(reports.life[~(reports.le_date > as_of)], minlength=count) == 0
    unheld = (policies.purchase_date > as_of) & (later[policies.life] | later[policies.partner])
    if unheld.all():
        return ~unheld
    sheet.warn_once(unheld, "policy_id", "the policy is left out: its purchase and its LE are after the valuation date")
    return unheld


def _columns_read(sheet: Sheet) -> dict[str, str]:
    columns = {name: heading.header for name, heading in sheet.headings.items() if name in sheet.read_as}
    return columns | ({MONTH_COLUMNS: f"{sheet.months[0][0]} to {sheet.months[-1][0]}"} if sheet.months else {})


def _refused(problems: list[Problem] | tuple[Problem, ...]) -> bool:
    return any(problem.severity == "error" for problem in problems)
