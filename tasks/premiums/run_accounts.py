"""The accounts and rates behind a run's schedules: keep them with it, and solve them again for a rise in the rates."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Ints, Texts
from lsmodel.book.matching import ABSENT, rows_of
from lsmodel.errors import InputError, Problem
from lsmodel.stress import Scenario
from lsmodel.stress.rate_rise import RateRise
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.reports import is_alive
from lsmodel.valuation.universal_life import Funding
from lsmodel.valuation.universal_life.months import day_keys
from storage.io.files import Location
from storage.results.layout import INPUTS
from storage.runs.assumptions import assumptions_of, base_tables
from storage.runs.run import Run
from storage.settings import Settings
from storage.tapes import Tape, read_universal_life
from storage.tapes.accounts import UniversalLife
from tasks.fit.trend import find_trend
from tasks.premiums.insured import insured_in
from tasks.premiums.solution import Solution, solve

_ROLES = ("accounts", "rates", "illustrations")
_AGREEMENT = 0.01
_IDS_SHOWN = 5


def with_accounts(
    tape: Tape,
    *,
    accounts: Location | None,
    rates: Location | None,
    illustrations: Location | None,
    settings: Settings,
    as_of: date,
) -> Tape:
    """The tape with these files among its sources, and with a warning wherever they do not give its schedules."""
    if accounts is None:
        if rates is not None or illustrations is not None:
            raise InputError("rates and illustrations need the accounts that they belong to; give --accounts")
        return tape
    read = read_universal_life(accounts, rates, illustrations=illustrations, settings=settings, as_of=as_of)
    trend = find_trend(settings) if read.accounts.guaranteed.any() else None
    assumptions, pool = assumptions_of(settings, as_of, base_tables(settings), trend), tape.pool
    rows = rows_of(read.accounts.policy_id, pool.policies.policy_id)
    unscheduled = _in_force(pool, assumptions) & (np.bincount(pool.schedule.policy, minlength=len(pool)) == 0)
    doubts = {
        "the pool has no such policy": read.accounts.policy_id[rows == ABSENT],
        "the policy has no schedule, so a rise in the cost of insurance only scales its premiums; "
        "give the schedule from `lsmodel premiums`": read.accounts.policy_id[_of_accounts(unscheduled, rows)],
    }
    warnings = read.warnings
    if found := _solved(read, pool, assumptions):
        solution, held = found
        funding, ids, warnings = solution.funding(), solution.accounts.policy_id, solution.warnings
        doubts |= {
            "the schedule is not the least premiums of this account, and a rise in the cost of insurance adds only the "
            "change in those; see the account_date and the [premiums] settings": ids[
                _other_premiums(held, funding, as_of)
            ],
            "the account gives a benefit that the valuation does not pay; give the benefits from `lsmodel premiums`, "
            "and the same face and loan on the tape": ids[_other_benefits(held, solution, funding)],
        }
    found_odd = (
        Problem(f"{x}: {_some(ids)}", str(accounts), severity="warning") for x, ids in doubts.items() if len(ids)
    )
    return replace(tape, sources=(*tape.sources, *read.sources), warnings=(*tape.warnings, *warnings, *found_odd))


def with_rate_rises(scenarios: Sequence[Scenario], run: Run, pool: Pool) -> list[Scenario]:
    """Give each scenario that raises the cost of insurance its solved premiums, if the run has the accounts."""
    stored = {role: x["stored"] for role, x in run.manifest["sources"].items() if role in _ROLES}
    scales = {part.coi_scale for scenario in scenarios for part in scenario.parts()} - {1.0}
    if not scales or not stored:
        return list(scenarios)
    for name in stored.values():
        run.stored_input(name)
    files = {role: run.path / INPUTS / name for role, name in stored.items()}
    read = read_universal_life(**files, settings=run.settings, as_of=run.as_of)
    if (found := _solved(read, pool, run.assumptions())) is None:
        return list(scenarios)
    solution, _ = found
    policy_id, before = solution.accounts.policy_id, solution.funding()
    rises = {x: RateRise.between(policy_id, before, solution.funding(x), run.as_of) for x in scales}
    return [x.with_each(lambda part: replace(part, rate_rise=rises.get(part.coi_scale))) for x in scenarios]


def _of_accounts(by_policy: Bools, rows: Ints) -> Bools:
    """False for an account that is `ABSENT` from the pool."""
    return np.append(by_policy, False)[rows]


def _in_force(pool: Pool, assumptions: Assumptions) -> Bools:
    alive, policies = is_alive(pool, assumptions), pool.policies
    return (alive[policies.life] | alive[policies.partner]) & ~pool.disposed(assumptions.as_of)


def _solved(read: UniversalLife, pool: Pool, assumptions: Assumptions) -> tuple[Solution, Pool] | None:
    """The accounts of the policies that are in force and have schedules, and those policies in the same order."""
    rows = rows_of(read.accounts.policy_id, pool.policies.policy_id)
    wanted = _in_force(pool, assumptions) & (np.bincount(pool.schedule.policy, minlength=len(pool)) > 0)
    chosen = _of_accounts(wanted, rows)
    if not chosen.any():
        return None
    held = pool.take(rows[chosen])
    return solve(read, insured_in(held, assumptions), assumptions.as_of, chosen), held


def _other_premiums(pool: Pool, funding: Funding, as_of: date) -> Bools:
    """By policy, whether the schedule and the least premiums differ in present value."""
    ledger, paid = funding.ledger, pool.schedule.take(pool.schedule.date >= np.datetime64(as_of))
    row = np.searchsorted(day_keys(ledger.policy, ledger.date), day_keys(paid.policy, paid.date))
    weight = np.where(np.append(ledger.policy, ABSENT)[row] == paid.policy, np.append(funding.weight, 0.0)[row], 0.0)
    given = np.bincount(paid.policy, paid.amount * weight, len(pool)) / pool.policies.owned_share
    least = np.bincount(ledger.policy, ledger.premium * funding.weight, len(pool))
    return (np.abs(given - least) > _AGREEMENT * least + 1) | (np.bincount(ledger.policy, minlength=len(pool)) == 0)


def _other_benefits(pool: Pool, solution: Solution, funding: Funding) -> Bools:
    accounts, policies = solution.accounts, pool.policies
    changes = np.bincount(funding.benefits(accounts.face, solution.as_of).policy, minlength=len(pool)) > 0
    given = np.bincount(pool.benefits.policy, minlength=len(pool)) > 0
    face, loan = policies.face / policies.owned_share, policies.loan / policies.owned_share
    other_face = changes | (np.abs(face - accounts.face) > 1)
    return (other_face & ~given) | (np.abs(loan - accounts.loan) > 1)


def _some(ids: Texts) -> str:
    return ", ".join(ids[:_IDS_SHOWN]) + (f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else "")
