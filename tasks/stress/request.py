"""What a stress test works from: a sound run, the settings, and scenarios that are checked against the pool."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from lsmodel.errors import InputError, Problem
from lsmodel.stress import Scenario, standard_scenarios
from lsmodel.stress.projection import stressed_pool
from lsmodel.stress.scenario import Selection
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.carrier_terms import shared_faces
from lsmodel.valuation.projection import projection_months
from lsmodel.valuation.reports import unusable_reports
from storage.io.files import Location
from storage.runs.run import Run
from storage.settings import Settings
from storage.settings.scenarios import read_scenarios
from tasks.offer.model import frailty_of, holder_of, means_of
from tasks.premiums.run_accounts import with_rate_rises

_LEAST_RATE = -0.5
_LABELS_SHOWN = 20
_LEAST_MONTHS_AFTER_DELAY = 60
"""A claim that a delay would take past the run's last month is paid in it, so few must be left by then."""
BASE = Scenario("base")


def chosen_scenarios(
    pool: Pool, assumptions: Assumptions, settings: Settings, path: Location | None = None
) -> list[Scenario]:
    """The scenarios of the file `path` or `stress.scenarios`, checked against the pool; or else the standard set."""
    path = settings.stress.scenarios if path is None else path
    if path is None:
        return standard_scenarios(pool, assumptions, recovery_rate=settings.stress.recovery_rate)[0]
    scenarios, le_faults, problems = read_scenarios(path), {}, []
    for scenario in scenarios:
        faults = list(_joint_faults(scenario, pool, assumptions))
        for les in map(_le_part, scenario.parts()):
            if les not in le_faults:
                le_faults[les] = [*_filter_faults(les, pool, assumptions), *_le_faults(les, pool, assumptions)]
            faults += le_faults[les]
        problems += [Problem(f"scenario {scenario.name!r}: {fault}", str(path)) for fault in faults]
    if problems:
        raise InputError("the scenarios cannot be used", problems)
    offer, capped = settings.offer, any(x.benefit_cap is not None for each in scenarios for x in each.parts())
    selection = Selection(holder_of(offer), frailty_of(offer), means_of(offer), offer.hurdle)
    life_faces = shared_faces(pool, assumptions.as_of) if capped else {}

    def completed(part: Scenario) -> Scenario:
        part = part if part.benefit_cap is None else replace(part, life_faces=life_faces)
        return replace(part, selection=selection) if part.adverse_selection else part

    return [scenario.with_each(completed) for scenario in scenarios]


def capped_les(pool: Pool, assumptions: Assumptions, scenarios: list[Scenario]) -> dict[str, int]:
    """By name, for each scenario whose `cap_le` takes effect, the number of reports that it holds back."""

    @cache
    def held_back(les: Scenario) -> int:
        return len(unusable_reports(stressed_pool(pool, assumptions, replace(les, cap_le=False))[0], assumptions))

    counts = {x.name: sum(held_back(_le_part(y)) for y in x.parts() if y.cap_le and y.changes_le) for x in scenarios}
    return {name: count for name, count in counts.items() if count}


def _joint_faults(scenario: Scenario, pool: Pool, assumptions: Assumptions) -> Iterator[str]:
    """Those of a scenario's rates and dates, and of its shocks together."""
    discount, as_of, parts = scenario.assumptions(assumptions).discount, assumptions.as_of, scenario.parts()
    if (rate := min(discount.curve.rates) + discount.spread if discount.curve else discount.rate) <= _LEAST_RATE:
        yield f"the discount rate comes to {rate:g}, but must be above {_LEAST_RATE}"
    if not any(part.is_dated or part.claim_delay_months for part in parts) and not scenario.shocks:
        return
    months, delay = projection_months(pool, assumptions), sum(part.claim_delay_months for part in parts)
    if any(part.start_month(as_of) >= months for part in parts):
        yield f"a shock starts after the pool's last month, {months // 12} years on; start_year counts from 1"
    if delay and months < delay + _LEAST_MONTHS_AFTER_DELAY:
        yield f"the run has only {months} months, too few to delay claims by {delay}; set valuation.claim_lag_months"
    for one, other in itertools.combinations(parts, 2):
        both_les = one.changes_le and other.changes_le and not (one.cap_le and other.cap_le)
        delays = one.claim_delay_months and other.claim_delay_months
        both_delays = delays and one.start_month(as_of) != other.start_month(as_of)
        if (both_les or both_delays) and (one.chosen_policies(pool, as_of) & other.chosen_policies(pool, as_of)).any():
            yield (
                "two shocks change one life's LE, which needs cap_le = true in both"
                if both_les
                else "two shocks delay one policy's claims from different dates; give them one start"
            )


def _le_part(scenario: Scenario) -> Scenario:
    """Just the filters and the change of LE, which many points of a grid share."""
    kept = {key: getattr(scenario, key) for key in ("le_scale", "le_add_months", "cap_le", *scenario.filters())}
    return replace(Scenario(""), **kept)


def _filter_faults(scenario: Scenario, pool: Pool, assumptions: Assumptions) -> Iterator[str]:
    unknown = False
    named = {"impairment": pool.lives, "carrier": pool.policies, "underwriter": pool.reports}
    for key, records in named.items():
        column = getattr(records, key)
        labels = np.unique(column[column != ""]).tolist() if getattr(scenario, key) else []
        for wanted in getattr(scenario, key):
            if wanted.lower() not in map(str.lower, labels):
                known = ", ".join(labels[:_LABELS_SHOWN]) + (", ..." if len(labels) > _LABELS_SHOWN else "")
                unknown = True
                yield f"{key} {wanted!r} matches no policy; the tape has {known or f'no {key}'}"
    if not unknown and not scenario.chosen_policies(pool, assumptions.as_of).any():
        filters = " and ".join(f"{key} = {value}" for key, value in scenario.filters().items())
        yield f"the filter {filters} matches no policy"


def _le_faults(scenario: Scenario, pool: Pool, assumptions: Assumptions) -> Iterator[str]:
    if not scenario.changes_le or scenario.cap_le:
        return
    edited = stressed_pool(pool, assumptions, scenario)[0]
    if faults := unusable_reports(edited, assumptions):
        row, (_, reason) = next(iter(faults.items()))
        others = f" (and {len(faults) - 1:,} more)" if len(faults) > 1 else ""
        life_id = edited.lives.life_id[edited.reports.life[row]]
        yield f"life {life_id}{others}: {reason}; cap_le = true takes such an LE as far as it can go"


@dataclass(frozen=True, eq=False)
class StressRequest:
    """Input that has passed every check. `left_out` says which standard scenarios this pool cannot have."""

    run: Run
    settings: Settings
    pool: Pool
    assumptions: Assumptions
    scenarios: list[Scenario]
    left_out: list[str]

    @property
    def target_irr(self) -> float:
        target = self.settings.stress.target_irr
        return self.assumptions.discount_rate if target is None else target

    @property
    def hurdle(self) -> float:
        return self.target_irr if self.settings.stress.hurdle is None else self.settings.stress.hurdle

    @cached_property
    def has_own_rates(self) -> bool:
        return self.assumptions.has_own_rates(self.pool.policies)

    def is_stored(self, scenario: Scenario) -> bool:
        """Whether the scenario's cash flows are those in the run's own cube, and give its value."""
        same_horizon = self.assumptions.horizon_years == self.settings.valuation.horizon_years
        return same_horizon and not self.has_own_rates and not scenario.cash_flow_key(self.assumptions).changes()


def read_stress_request(run: Run, settings: Settings) -> StressRequest:
    pool, assumptions, stress = run.pool(), run.assumptions(), settings.stress
    assumptions = replace(assumptions, horizon_years=stress.horizon_years or assumptions.horizon_years)
    if stress.scenarios is None:
        scenarios, left_out = standard_scenarios(pool, assumptions, recovery_rate=stress.recovery_rate)
    else:
        scenarios, left_out = chosen_scenarios(pool, assumptions, settings), []
    run.check_cubes(["paths"])
    return StressRequest(run, settings, pool, assumptions, with_rate_rises(scenarios, run, pool), left_out)
