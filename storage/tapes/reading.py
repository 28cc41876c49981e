"""Read a tape with its schedule and its reports, and find every problem in one pass."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from lsmodel.arrays import Bools
from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Assumptions, Lives, Policies, Pool, Reports, Schedule, impute_sex
from storage.files import Location
from storage.runs.inputs import Source
from storage.settings import Settings
from storage.tapes import layouts
from storage.tapes.benefits import read_benefits
from storage.tapes.inspection import FileReading, describe
from storage.tapes.life_checks import check_dates, check_reports
from storage.tapes.links import is_among
from storage.tapes.lives import read_lives
from storage.tapes.opening import is_workbook, open_file
from storage.tapes.policies import read_policies, read_shares
from storage.tapes.policy_checks import check_policies
from storage.tapes.reports import read_reports
from storage.tapes.schedules import read_schedule
from storage.tapes.sheet import Sheet
from storage.tapes.statuses import with_statuses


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
) -> Tape:
    """Read the files, or refuse them with every problem."""
    found = inspect_tape(
        tape,
        premiums=premiums,
        les=les,
        benefits=benefits,
        settings=settings,
        assumptions=assumptions,
        needs_premiums=needs_premiums,
        may_be_empty=may_be_empty,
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
) -> Inspection:
    """Read as much of the files as can be read. A sheet that is named without a file is one of the tape's."""
    premiums, les, benefits = (
        tape if file is None and own.sheet is not None and is_workbook(tape) else file
        for file, own in (
            (premiums, settings.tape.premiums),
            (les, settings.tape.les),
            (benefits, settings.tape.benefits),
        )
    )
    problems: list[Problem] = []
    opened = partial(open_file, settings=settings.tape, as_of=assumptions.as_of, problems=problems)
    needed: list[tuple[str, ...]] = [] if settings.tape.impute_sex else [("sex",)]
    unasked = [layouts.PREMIUMS] if premiums is None else []
    if les is None:
        needed.append(layouts.OPINIONS)
        unasked.append(layouts.LES)
    if premiums is None and needs_premiums:
        needed.append(("annual_premium",))
    main = opened(tape, layouts.TAPE, needed=tuple(needed), unasked=tuple(unasked), may_be_empty=may_be_empty)
    if main is None:
        return Inspection(0, 0, (), in_order(problems, [tape]), None)

    if not len(main.sheet):
        nothing = Pool(
            Policies.of(policy_id=[], life=[], face=[]), Lives.of(life_id=[], female=[]), Reports.of(life=[])
        )
        return Inspection(0, 0, (describe(main),), (), Tape(nothing, (main.source,)))

    sheet, le_basis = main.sheet, assumptions.mortality.le_basis
    if "discount_rate" in sheet.cells and assumptions.tape_rates is None:
        sheet.warn_once(
            sheet.given("discount_rate"), "discount_rate", "it is not used unless valuation.rates_from_tape is set"
        )
        del sheet.cells["discount_rate"]
    policy_id = sheet.texts("policy_id")
    insured = read_lives(sheet, policy_id, le_basis)
    policies = read_policies(sheet, policy_id, insured)
    filed = None if les is None else opened(les, layouts.LES, known=is_among(insured.lives.life_id))
    reported = read_reports(insured, filed.sheet if filed else None, assumptions.as_of, le_basis)
    payments = None if premiums is None else opened(premiums, layouts.PREMIUMS, known=is_among(policy_id))
    schedule, scheduled = Schedule.of(policy=[], date=[], amount=[]), np.full(len(sheet), premiums is not None)
    if payments is not None:
        schedule, scheduled = read_schedule(payments.sheet, policy_id)

    pool = with_statuses(sheet, Pool(policies, reported.lives, reported.reports, schedule))
    faces = None if benefits is None else opened(benefits, layouts.BENEFITS, known=is_among(policy_id))
    if faces is not None:
        pool = replace(pool, benefits=read_benefits(faces.sheet, policy_id))
    whole, unheld = pool, _not_yet_held(sheet, pool, assumptions)
    pool = replace(pool, policies=replace(pool.policies, ended=pool.policies.ended | unheld))
    unsound = check_dates(reported, insured.origins, assumptions) | (les is not None and filed is None)
    pool = impute_sex(pool, assumptions, pool.lives.sex_imputed & ~unsound)
    check_reports(pool, insured.origins, reported.origins, unsound, assumptions)
    check_policies(sheet, pool, scheduled | (not needs_premiums), assumptions)

    pool = replace(pool, policies=whole.policies)
    if "share" in sheet.cells:
        pool = pool.owning(read_shares(sheet))
    if unheld.any():
        pool = pool.take(~unheld)

    files = [x for x in (main, payments, filed, faces) if x is not None]
    found = in_order(problems, [tape, premiums, les, benefits])
    columns = {x.source.role: {name: heading.header for name, heading in x.sheet.headings.items()} for x in files}
    refused = any(problem.severity == "error" for problem in found)
    read = None if refused else Tape(pool, tuple(file.source for file in files), found, columns)
    return Inspection(len(pool), len(pool.lives), tuple(map(describe, files)), found, read)


def _not_yet_held(sheet: Sheet, pool: Pool, assumptions: Assumptions) -> Bools:
    """The policies of a fund's history that were bought after the valuation date, and had no LE by then."""
    policies, reports, as_of = pool.policies, pool.reports, np.datetime64(assumptions.as_of)
    reported = np.bincount(reports.life[~(reports.le_date > as_of)], minlength=len(pool.lives)) > 0
    unheld = (policies.purchase_date > as_of) & ~(reported[policies.life] & reported[policies.partner])
    if unheld.all():
        return ~unheld
    sheet.warn_once(unheld, "policy_id", "the policy is left out: its purchase and its LE are after the valuation date")
    return unheld


def in_order(problems: list[Problem], files: list[Location | None]) -> tuple[Problem, ...]:
    """Errors before warnings, then by file and row."""
    order = {str(file): position for position, file in enumerate(files)}
    return tuple(sorted(dict.fromkeys(problems), key=lambda x: (x.severity, order.get(x.file or "", 0), x.row or 0)))
