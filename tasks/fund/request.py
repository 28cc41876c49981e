"""The stage that opens a fund: read and check what the user gave."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np

from lsmodel.errors import InputError
from lsmodel.fund.outcomes import failures_allowed
from lsmodel.fund.terms import FundTerms, standard_fund
from lsmodel.stress import Scenario
from lsmodel.valuation import Assumptions, Pool, project
from lsmodel.valuation.claims import is_doubtful
from lsmodel.valuation.contracts import contracts_of
from storage.runs.run import Run
from storage.settings import Settings
from storage.settings.doubts import fund_warnings, scenario_warnings
from storage.settings.fund_terms import read_fund_terms
from tasks.premiums.run_accounts import with_rate_rises
from tasks.stress import chosen_scenarios


@dataclass(frozen=True, eq=False)
class FundRequest:
    """Input that has passed every check. The `pool` is in order of policy id, which settles ties between sales."""

    run: Run
    settings: Settings
    pool: Pool
    assumptions: Assumptions
    value: float
    terms: FundTerms
    scenarios: list[Scenario]
    warnings: list[str]

    @property
    def paths(self) -> int:
        return int(self.run.summary["simulation"]["paths"])


def read_fund_request(run: Run, settings: Settings) -> FundRequest:
    pool, assumptions, chosen, value = run.pool(), run.assumptions(), settings.fund, run.summary["value"]
    if chosen.terms is None:
        contracts = contracts_of(pool, assumptions, run.months - assumptions.claim_delay)
        terms = standard_fund(value, math.fsum(contracts.monthly_premiums(12).ravel()))
    else:
        terms = read_fund_terms(chosen.terms, run.as_of, has_curve=assumptions.curve is not None)
    scenarios = chosen_scenarios(pool, assumptions, settings, chosen.scenarios) if chosen.scenarios else []
    warnings = [*map(str, scenario_warnings(scenarios))]
    if chosen.terms is not None:
        warnings += [*map(str, fund_warnings(asdict(terms))), *_doubts(terms)]
    doubted = pool.take(is_doubtful(pool, assumptions))
    if len(doubted) and (doubtful := int((project(doubted, assumptions).totals([0.0]).values[0] > 0).sum())):
        warnings.append(
            f"The fund collects {doubtful:,} doubtful claims at their expected amounts and dates, so its cash may be "
            "overstated. To see it without them, value the pool with no recovery on them."
        )
    ahead = {key: tuple(x for x in getattr(terms, key) if x.month >= 0) for key in ("subscriptions", "redemptions")}
    request = FundRequest(
        run=run,
        settings=settings,
        pool=pool.take(np.argsort(pool.policies.policy_id)),
        assumptions=assumptions,
        value=value,
        terms=replace(terms, subscriptions=ahead["subscriptions"], redemptions=ahead["redemptions"]),
        scenarios=with_rate_rises(scenarios, run, pool),
        warnings=warnings,
    )
    if chosen.target_years and not chosen.target:
        raise InputError("fund.target_years has no effect without fund.target; give --target")
    if chosen.target and failures_allowed(request.paths, chosen.target) < 0:
        raise InputError(
            f"fund.target is {chosen.target:g}, but {request.paths:,} paths are too few to show so small a chance; "
            f"value the pool with simulation.paths of at least {math.ceil(3 / chosen.target):,}"
        )
    return request


def _doubts(terms: FundTerms) -> Iterator[str]:
    loan = terms.facility
    if past := sum(dealing.month < 0 for dealing in (*terms.subscriptions, *terms.redemptions)):
        yield (
            f"{past} of the subscriptions and redemptions are dated before the run, and are left out. Check that cash "
            "allows for them, and remove them from the terms."
        )
    if not terms.borrows and loan != type(loan)():
        yield "The facility has no size and nothing drawn, so its other terms have no effect. Give facility.size."
    elif loan.covenant_ltv is not None and not (loan.sweep or loan.term_months or loan.counts_cash):
        yield (
            "The facility has no sweep, so its debt is not repaid as the pool runs off, and a late breach is nearly "
            "certain. If spare cash repays the loan, give facility.sweep = 1."
        )
