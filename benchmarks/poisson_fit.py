"""The Poisson Lee-Carter fit against pystmomo's, on one core and on StMoMo's data for England and Wales."""

import os
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pystmomo
from scipy import special

from benchmarks.timing import best_seconds
from lsmodel.arrays import Floats
from lsmodel.mortality import Surface, fit_poisson_lee_carter
from storage.mortality_data import read_deaths, read_exposures

DATA = Path(os.environ.get("LSMODEL_DATA", Path(__file__).parents[2] / "shared" / "data")) / "stmomo"


def deviance(deaths: Floats, expected: Floats) -> float:
    return float(2 * np.sum(special.kl_div(deaths, expected)))


def compare(deaths: Surface, exposures: Surface, repeats: int) -> None:
    counts = (deaths.values, exposures.values)

    def ours() -> Floats:
        return fit_poisson_lee_carter(*counts).rates()

    def theirs() -> Floats:
        # Without weights of its own, pystmomo leaves out the corner cohorts.
        return pystmomo.lc().fit(*counts, deaths.ages, deaths.years, wxt=np.ones(deaths.values.shape)).fitted_rates

    our_deviance, their_deviance = (deviance(deaths.values, exposures.values * fit()) for fit in (ours, theirs))
    our_time, their_time = (1000 * best_seconds(fit, repeats) for fit in (ours, theirs))
    print(
        f"ages {deaths.ages[0]}-{deaths.ages[-1]}: {our_time:.2f} ms against pystmomo's {their_time:.2f} ms, "
        f"{their_time / our_time:.1f} times as fast; deviance {our_deviance:.3f} against {their_deviance:.3f}"
    )


def main(repeats: int = 20) -> None:
    if not DATA.is_dir():
        raise SystemExit(f"{DATA} is absent; name the folder of real mortality files in LSMODEL_DATA")
    deaths, exposures = read_deaths(DATA / "EWMaleData_Dxt.csv"), read_exposures(DATA / "EWMaleData_Ext.csv")
    for ages in (range(55, 90), range(101)):
        compare(deaths.within(ages), exposures.within(ages), repeats)


if __name__ == "__main__":
    main()
