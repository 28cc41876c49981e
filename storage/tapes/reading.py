"""Read a tape with its schedule and its reports, and find every problem in one pass."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Assumptions, Pool, Schedule, impute_sex
from storage.files import Location
from storage.runs.inputs import Source
from storage.settings import Settings
from storage.tapes import layouts
from storage.tapes.inspection import FileReading, describe
from storage.tapes.life_checks import check_dates, check_reports
from storage.tapes.links import is_among
from storage.tapes.lives import read_lives
from storage.tapes.opening import is_workbook, open_file
from storage.tapes.policies import read_policies
from storage.tapes.policy_checks import check_policies
from storage.tapes.reports import read_reports
from storage.tapes.schedules import read_schedule


@dataclass(frozen=True, eq=False)
class Tape:
    """A pool that can be valued, the files that it came from, and what was odd in them."""

    pool: Pool
    sources: tuple[Source, ...] = ()
    warnings: tuple[Problem, ...] = ()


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
    settings: Settings,
    assumptions: Assumptions,
) -> Tape:
    """Read the files, or refuse them with every problem."""
    found = inspect_tape(tape, premiums=premiums, les=les, settings=settings, assumptions=assumptions)
    if found.tape is None:
        raise InputError("the input cannot be valued", found.problems)
    return found.tape


def inspect_tape(
    tape: Location,
    *,
    premiums: Location | None = None,
    les: Location | None = None,
    settings: Settings,
    assumptions: Assumptions,
) -> Inspection:
    """Read as much of the files as can be read. A sheet that is named without a file is one of the tape's."""
    premiums, les = (
        tape if file is None and own.sheet is not None and is_workbook(tape) else file
        for file, own in ((premiums, settings.tape.premiums), (les, settings.tape.les))
    )
    problems: list[Problem] = []
    opened = partial(open_file, settings=settings.tape, as_of=assumptions.as_of, problems=problems)
    needed: list[tuple[str, ...]] = [] if settings.tape.impute_sex else [("sex",)]
    unasked = [layouts.PREMIUMS] if premiums is None else []
    if les is None:
        needed.append(layouts.OPINIONS)
        unasked.append(layouts.LES)
    if premiums is None:
        needed.append(("annual_premium",))
    main = opened(tape, layouts.TAPE, needed=tuple(needed), unasked=tuple(unasked))
    if main is None:
        return Inspection(0, 0, (), in_order(problems, [tape]), None)

    sheet, le_basis = main.sheet, assumptions.mortality.le_basis
    policy_id = sheet.texts("policy_id")
    insured = read_lives(sheet, policy_id, le_basis)
    policies = read_policies(sheet, policy_id, insured)
    filed = None if les is None else opened(les, layouts.LES, known=is_among(insured.lives.life_id))
    reported = read_reports(insured, filed.sheet if filed else None, assumptions.as_of, le_basis)
    payments = None if premiums is None else opened(premiums, layouts.PREMIUMS, known=is_among(policy_id))
    schedule, scheduled = Schedule.of(policy=[], date=[], amount=[]), np.full(len(sheet), premiums is not None)
    if payments is not None:
        schedule, scheduled = read_schedule(payments.sheet, policy_id)

    pool = Pool(policies, reported.lives, reported.reports, schedule)
    unsound = check_dates(reported, insured.origins, assumptions) | (les is not None and filed is None)
    pool = impute_sex(pool, assumptions, pool.lives.sex_imputed & ~unsound)
    check_reports(pool, insured.origins, reported.origins, unsound, assumptions)
    check_policies(sheet, pool, scheduled, assumptions)

    files, found = [x for x in (main, payments, filed) if x is not None], in_order(problems, [tape, premiums, les])
    refused = any(problem.severity == "error" for problem in found)
    read = None if refused else Tape(pool, tuple(file.source for file in files), found)
    return Inspection(len(pool), len(pool.lives), tuple(map(describe, files)), found, read)


def in_order(problems: list[Problem], files: list[Location | None]) -> tuple[Problem, ...]:
    """Errors before warnings, then by file and row."""
    order = {str(file): position for position, file in enumerate(files)}
    return tuple(sorted(dict.fromkeys(problems), key=lambda x: (x.severity, order.get(x.file or "", 0), x.row or 0)))
