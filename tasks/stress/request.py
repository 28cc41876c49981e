"""What a stress test works from: a sound run, its scenarios, and the settings."""

from dataclasses import dataclass, replace

from lsmodel.stress import Scenario, standard_scenarios
from lsmodel.valuation import Assumptions, Pool
from storage.runs.run import Run
from storage.settings import Settings
from tasks.premiums.behind import with_rate_rises
from tasks.stress.scenarios import chosen_scenarios

BASE = Scenario("base")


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

    def is_stored(self, scenario: Scenario) -> bool:
        """Whether the scenario's cash flows are those in the run's own cube."""
        same_horizon = self.assumptions.horizon_years == self.settings.valuation.horizon_years
        return same_horizon and not scenario.cash_flow_key(self.assumptions).changes()


def read_stress_request(run: Run, settings: Settings) -> StressRequest:
    pool, assumptions, stress = run.pool(), run.assumptions(), settings.stress
    assumptions = replace(assumptions, horizon_years=stress.horizon_years or assumptions.horizon_years)
    if stress.scenarios is None:
        scenarios, left_out = standard_scenarios(pool, assumptions, recovery_rate=stress.recovery_rate)
    else:
        scenarios, left_out = chosen_scenarios(pool, assumptions, settings), []
    run.check_cubes(["paths"])
    return StressRequest(run, settings, pool, assumptions, with_rate_rises(scenarios, run, pool), left_out)
