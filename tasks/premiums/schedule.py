"""Work out universal life policies' least premiums, with no cluster, and write them as a schedule."""

import math
from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Benefits
from storage.io.files import Location, locate, write_csv
from storage.results import record
from storage.results.premiums import PolicyPremiums, PremiumsSummary
from storage.settings import Settings
from storage.tapes import read_universal_life
from storage.tapes.accounts import REFUSAL
from tasks.premiums.insured import read_insured, unknown_insured
from tasks.premiums.outcome import benefits_table, by_policy, rates_table, schedule_table
from tasks.premiums.solution import Solution, needs_the_insured, solve

_MOST_LISTED = 100
_BESIDE = ("rates", "benefits", "policies")


def write_premiums(
    accounts: Location,
    rates: Location | None = None,
    *,
    illustrations: Location | None = None,
    tape: Location | None = None,
    les: Location | None = None,
    as_of: date,
    out: Location,
    settings: Settings,
    overwrite: bool = False,
) -> PremiumsSummary:
    """The schedule also has each month's cost of insurance and account value, which a valuation passes over.

    Solved rates, benefits that change and the figures of each policy go beside it, in files that are named after it.
    """
    schedule, given = locate(out), [locate(x) for x in (accounts, rates, illustrations, tape, les) if x is not None]
    _check_free([schedule], given, overwrite=overwrite)
    read = read_universal_life(accounts, rates, illustrations=illustrations, settings=settings, as_of=as_of)
    weighed = needs_the_insured(read) or tape is not None or les is not None
    if weighed:
        insured = read_insured(read, tape=tape, les=les, settings=settings, as_of=as_of)
    else:
        insured = unknown_insured(len(read.accounts), settings)
    solution = solve(read, insured, as_of)
    funding, policy_id = solution.funding(), read.accounts.policy_id
    if len(ended := policy_id[np.bincount(funding.ledger.policy, minlength=len(policy_id)) == 0]):
        file = read.rates_sheet.file
        raise InputError(REFUSAL, [Problem(f"the rates of policy {x} end before {as_of}", file) for x in ended])

    benefits = funding.benefits(read.accounts.face, as_of)
    policies = by_policy(solution, funding, benefits, insured)
    tables = {"rates": rates_table(solution.ledgers)} if solution.ledgers else {}
    tables |= {"benefits": benefits_table(policy_id, benefits)} if len(benefits) else {}
    tables |= {"policies": policies} if weighed else {}
    paths = {name: schedule.with_name(f"{schedule.stem}-{name}.csv") for name in _BESIDE}
    _check_free([paths[name] for name in tables], given, overwrite=overwrite)
    write_csv(schedule, schedule_table(policy_id, funding))
    for name, table in tables.items():
        write_csv(paths[name], table)
    warnings = [str(warning) for warning in solution.warnings]
    if "benefits" not in tables and paths["benefits"].exists():
        warnings.append(
            f"{paths['benefits']} does not belong to this schedule, whose benefits are level; do not value with it"
        )
    return {
        "schedule": str(schedule),
        "files": {name: str(paths[name]) for name in tables},
        "as_of": str(as_of),
        "policies": len(policy_id),
        "on_own_curves": insured.pool is not None,
        "first_year_premiums": round(math.fsum(policies["first_year_premiums"]), 2),
        "premium_value": round(math.fsum(policies["premium_value"]), 2),
        "value": _sum(policies["value"]),
        "saving": _sum(policies["saving"]),
        "guarantee_saving": _sum(policies["guarantee_saving"]),
        "extrapolated_value": round(math.fsum(policies["extrapolated_value"]), 2),
        "largest_miss": None if policies["largest_miss"].isna().all() else float(policies["largest_miss"].max()),
        "first_policies": [record(PolicyPremiums, row) for row in policies[:_MOST_LISTED].to_dict("records")],
        "notes": list(_notes(solution, benefits)),
        "warnings": warnings,
    }


def _check_free(paths: Iterable[UPath], inputs: list[UPath], *, overwrite: bool) -> None:
    for path in paths:
        if path.is_dir() or path in inputs:
            raise InputError(f"{path} is a folder or one of the inputs; name a new file in --out")
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists; choose another --out, or add --overwrite")


def _sum(figures: pd.Series) -> float | None:
    return None if figures.isna().all() else round(math.fsum(figures.dropna()), 2)


def _notes(solution: Solution, benefits: Benefits) -> Iterator[str]:
    if solution.ledgers and (ageless := int(np.isnan(solution.accounts.age).sum())):
        yield (
            f"The insured's age is not given for {ageless:,} of the policies, so their schedules stop where their "
            "ledgers do. To go on to maturity, give an age or a birth_date, or --tape."
        )
    if (solution.accounts.loan[benefits.policy] > 0).any():
        yield "The benefits are net of a loan's future interest only. The tape's loan column must hold the loan itself."
