"""What a stress test works from: a sound run, the settings, and scenarios that are checked against the pool."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lsmodel.errors import InputError, Problem
from lsmodel.stress import Scenario, standard_scenarios
from lsmodel.stress.projection import stressed_pool
from lsmodel.stress.scenario import Selection
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.reports import unusable_reports
from storage.io.files import Location
from storage.runs.run import Run
from storage.settings import Settings
from storage.settings.scenarios import read_scenarios
from tasks.offer.model import frailty_of, holder_of, means_of
from tasks.premiums.run_accounts import with_rate_rises

_LEAST_RATE = -0.5
_LABELS_SHOWN = 20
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
        les = _le_part(scenario)
        if les not in le_faults:
            le_faults[les] = [*_filter_faults(les, pool, assumptions), *_le_faults(les, pool, assumptions)]
        faults = list(le_faults[les])
        if (rate := scenario.assumptions(assumptions).discount_rate) <= _LEAST_RATE:
            faults.append(f"the discount rate comes to {rate:g}, but must be above {_LEAST_RATE}")
        problems += [Problem(f"scenario {scenario.name!r}: {fault}", str(path)) for fault in faults]
    if problems:
        raise InputError("the scenarios cannot be used", problems)
    offer = settings.offer
    selection = Selection(holder_of(offer), frailty_of(offer), means_of(offer), offer.hurdle)
    return [
        replace(scenario, selection=selection) if scenario.adverse_selection else scenario for scenario in scenarios
    ]


def capped_les(pool: Pool, assumptions: Assumptions, scenarios: list[Scenario]) -> dict[str, int]:
    """By name, for each scenario whose `cap_le` takes effect, the number of reports that it holds back."""
    uncapped = {x.name: replace(_le_part(x), cap_le=False) for x in scenarios if x.cap_le and x.changes_le}
    edited = ((les, stressed_pool(pool, assumptions, les)[0]) for les in set(uncapped.values()))
    counts = {les: len(unusable_reports(tape, assumptions)) for les, tape in edited}
    return {name: counts[les] for name, les in uncapped.items() if counts[les]}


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
