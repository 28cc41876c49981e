"""The simulation kernel against the NumPy yardstick, on one core and on the yardstick's own lives and premiums."""

from functools import partial

import numpy as np

from benchmarks import baseline
from benchmarks.timing import best_in_turn
from lsmodel.mortality import Curves, RandomWalk
from lsmodel.mortality.tables import AGES
from lsmodel.simulation import Draws, Drivers, simulate, simulate_deaths
from lsmodel.simulation.drivers import years_of
from lsmodel.valuation import Contracts, LifeCurves, Projection
from lsmodel.valuation.contracts import Steps


def same_work(months_a_step: int) -> Projection:
    """The yardstick's pool, with each premium held for `months_a_step`."""
    count, months = baseline.LIVES, baseline.MONTHS
    life, ones = np.arange(count), np.ones(count)
    curves = Curves(baseline.hazard, ones, ones * baseline.YEARS, 0 * ones)
    keys, female = life.astype(np.uint64), np.zeros(count, bool)
    lives = LifeCurves(curves, life, ones, ones, 0 * life, keys, female, 70 + baseline.cohort)
    month = np.arange(0, months, months_a_step)
    steps = Steps(np.repeat(life, len(month)), np.tile(month, count), baseline.premium[:, month].ravel())
    end = np.full(count, months)
    contracts = Contracts(life, 0 * life - 1, end, end, baseline.face, baseline.face, 0 * ones, 0 * life, steps, 0)
    return Projection(lives, contracts, months + 1)


def same_trend(months: int) -> Drivers:
    """Paths of the yardstick's trend. Like the yardstick, the kernel is timed once they are drawn."""
    loading = np.tile(np.interp(np.arange(AGES), [70, 90], [1, 0.5]), (2, 1))
    draws = Draws(1, range(baseline.PATHS))
    index = RandomWalk(0, 0.02).steps(draws, years_of(months)).cumsum(axis=1)
    return Drivers(draws, index, index, loading, np.ones(baseline.PATHS))


def main(rounds: int = 7) -> None:
    work = {"yardstick": baseline.vectorised_numpy, "floor": baseline.one_draw}
    kinds = {"level": baseline.MONTHS, "stepped yearly": 12, "different every month": 1}
    for name, months_a_step in kinds.items():
        projection = same_work(months_a_step)
        drivers = same_trend(projection.months)
        work |= {
            name: partial(simulate, projection, drivers),
            "deaths": partial(simulate_deaths, projection.lives, drivers),
        }
    life_paths = baseline.LIVES * baseline.PATHS
    best = {name: round(1e9 * seconds / life_paths, 1) for name, seconds in best_in_turn(work, rounds).items()}
    print(f"Yardstick: {best['yardstick']} ns a life-path; one NumPy draw: {best['floor']} ns")
    for name in kinds:
        print(
            f"Premiums {name}: {best['yardstick'] / best[name]:.1f} times as fast, "
            f"{best[name] / best['floor']:.1f} times the floor ({best[name]} ns, of which deaths {best['deaths']})"
        )


if __name__ == "__main__":
    main()
