"""Read a tape as a valuation would, with no cluster, and say what was found."""

import math
from datetime import date

from lsmodel.errors import InputError, Problem
from storage.io.files import Location, locate, write_bytes
from storage.results.check import CheckSummary
from storage.runs.assumptions import assumptions_of, base_tables, input_warnings
from storage.runs.market import Market, market_warnings
from storage.settings import Settings
from storage.tapes import inspect_tape
from storage.tapes.inspection import mapping_text
from tasks.value.doubts import tape_doubts


def check_tape(
    tape: Location,
    *,
    premiums: Location | None = None,
    les: Location | None = None,
    benefits: Location | None = None,
    settings: Settings,
    as_of: date,
) -> CheckSummary:
    """Count the tape's policies, lives and dollars of face, and list each problem and how each column was read.

    >>> check_tape("one.csv", settings=Settings(), as_of=date(2026, 1, 1))["errors"]
    0
    """
    assumptions = assumptions_of(settings, as_of, base_tables(settings), None)
    found = inspect_tape(
        tape, premiums=premiums, les=les, benefits=benefits, settings=settings, assumptions=assumptions
    )
    problems = (*found.problems, *input_warnings(settings, as_of, found.tape.pool.lives if found.tape else None))
    problems += (*market_warnings(Market.of(assumptions), as_of, settings, found.tape.pool if found.tape else None),)
    if found.tape:
        doubts = tape_doubts(found.tape.pool, assumptions, settings.mortality)
        problems += tuple(Problem(doubt, str(tape), severity="warning") for doubt in doubts)
    errors = sum(problem.severity == "error" for problem in problems)
    return {
        "as_of": as_of,
        "policies": found.policies,
        "lives": found.lives,
        "face": math.fsum(found.tape.pool.policies.face) if found.tape else None,
        "errors": errors,
        "warnings": len(problems) - errors,
        "problems": problems,
        "files": found.files,
    }


def write_mapping(file: Location, checked: CheckSummary, settings: Settings, *, overwrite: bool = False) -> None:
    """Write the column that was read for each field as a settings file."""
    if locate(file).is_dir():
        raise InputError(f"{file} is a folder; name a file, such as reading.toml")
    if locate(file).exists() and not overwrite:
        raise InputError(f"{file} is there already; choose another name, or add --overwrite")
    write_bytes(locate(file), mapping_text(checked["files"], settings.tape).encode())
