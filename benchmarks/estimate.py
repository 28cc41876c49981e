"""What control variates and stratified trend paths save, and how often the estimate's 95% interval holds the truth."""

from datetime import date

import numpy as np

from lsmodel.mortality import MortalityBasis
from lsmodel.simulation import Draws, controlled_mean, simulate, simulate_drivers, systematic_controls
from lsmodel.simulation.estimate import central_drivers
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Assumptions, project, value_policies
from storage.mortality_data.embedded import vbt
from storage.settings import Settings
from tasks.fit.trend import find_trend

SEEDS, PATHS, AS_OF = 400, 1024, date(2026, 1, 1)


class Stratified(Draws):
    """A Latin hypercube over the systematic draws: each falls once in each of as many strata as there are paths."""

    def uniform(self, purpose, count):
        strata = super().uniform(f"{purpose} strata", count).argsort(axis=0)
        return (strata + super().uniform(purpose, count)) / len(self.paths)


def study(policies: int, le_error: float) -> str:
    trend, pool = find_trend(Settings()), synthetic_pool(policies, seed=1, start=AS_OF, realistic=True)
    assumptions = Assumptions(AS_OF, MortalityBasis(vbt(), trend))
    projection, value = project(pool, assumptions), value_policies(pool, assumptions).value.sum()
    rows = []
    for seed in range(SEEDS):
        plain, stratified = (
            simulate_drivers(trend, kind(seed, range(PATHS)), months=projection.months, le_error=le_error)
            for kind in (Draws, Stratified)
        )
        values, central, spread = (
            simulate(projection, x).value(0.12) for x in (plain, central_drivers(plain), stratified)
        )
        estimate = controlled_mean(values, central, systematic_controls(plain), expected_value=value)
        rows.append((values.mean(), spread.mean(), estimate.mean, estimate.std_error))
    means, stratified_means, estimates, errors = np.array(rows).T
    # The truth is taken as the mean over all seeds, whose own error is a twentieth of one estimate's.
    covered = np.abs(estimates - estimates.mean()) < 1.96 * errors
    bias = (estimates - means).mean() / ((estimates - means).std() / np.sqrt(SEEDS))
    return (
        f"{policies:,} policies, LE error {le_error}: variance cut {means.var() / estimates.var():,.0f} times by "
        f"control variates and {means.var() / stratified_means.var():.1f} by strata; coverage {covered.mean():.1%}; "
        f"{bias:+.1f} standard errors from the plain mean"
    )


def main() -> None:
    print(f"{SEEDS} seeds of {PATHS:,} paths")
    for policies, le_error in ((5, 0.0), (200, 0.0), (200, 0.15), (2000, 0.0)):
        print(study(policies, le_error))


if __name__ == "__main__":
    main()
