"""Six models' fits against R's gnm and pystmomo, on one core; and a valuation under M7 against Lee-Carter.

The fits are of StMoMo's data for England and Wales. A rival counts only where it reaches the same deviance.
"""

import os
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
import pystmomo
from scipy import special

from benchmarks import commands
from benchmarks.poisson_fit import DATA
from benchmarks.timing import best_seconds
from lsmodel.fitting import History
from lsmodel.fitting.family import MODELS, fit_population, likelihoods_of
from lsmodel.mortality.likelihoods import Likelihood
from storage.mortality_data.histories import read_history
from storage.settings.fit import FitSettings

_SAME_DEVIANCE = 0.01
# gnm is given its fast way with the largest factor, and Renshaw-Haberman starts from Lee-Carter, as ours does.
_GNM = """
library(gnm); set.seed(1); cells <- read.csv(commandArgs(TRUE))
for (name in c("x", "t", "c")) cells[[name]] <- factor(cells[[name]])
fit <- function(terms, ...) eval(bquote(
    gnm(.(as.formula(paste("q ~ -1 +", terms))), family = binomial, data = cells, weights = n, verbose = FALSE,
        ..(list(...))), splice = TRUE))
lc <- function() fit("Mult(x, t)", eliminate = quote(x))
models <- list(
    lc = lc,
    cbd = function() fit("t:z", eliminate = quote(t)),
    apc = function() fit("x + t", eliminate = quote(c)),
    rh = function() fit("Mult(x, t) + c", eliminate = quote(x), start = c(coef(lc()), rep(0, nlevels(cells$c) - 1))),
    m7 = function() fit("t + t:z + t:I(z^2)", eliminate = quote(c)),
    plat = function() fit("x + t + t:z", eliminate = quote(c))
)
for (name in names(models)) {
    seconds <- min(replicate(2, system.time(found <<- suppressWarnings(models[[name]]()))[["elapsed"]]))
    cat(name, seconds, sprintf("%.4f", deviance(found)), "\\n")
}
"""


def gnm(history: History, men: Likelihood, folder: Path) -> dict[str, tuple[float, float]]:
    """By model, its seconds and its deviance."""
    row, column = np.nonzero(men.used)
    age, year, lives = history.ages[row], history.years[column], men.size[men.used]
    cells = {"x": age, "t": year, "c": year - age, "z": age - history.ages.mean(), "n": lives}
    pd.DataFrame(cells | {"q": men.observed[men.used] / lives}).to_csv(folder / "cells.csv")
    (folder / "fit.R").write_text(_GNM)
    printed = subprocess.check_output(["Rscript", folder / "fit.R", folder / "cells.csv"], text=True)
    return {name: (float(seconds), float(deviance)) for name, seconds, deviance in map(str.split, printed.splitlines())}


def pystmomo_fit(name: str, history: History, men: Likelihood) -> tuple[float, float]:
    """It has no Plat, and its Renshaw-Haberman is another model, with a loading on the cohort effect."""
    counts = (history.deaths[0], history.exposures[0] + history.deaths[0] / 2, history.ages, history.years)
    fit = partial(getattr(pystmomo, name)(link="logit").fit, *counts, wxt=1.0 * men.used)
    return best_seconds(fit, 3), men.moments(np.where(men.used, special.logit(fit().fitted_rates), 0))[2]


def fits(folder: Path) -> None:
    files = {"deaths": DATA / "EWMaleData_Dxt.csv", "exposures": DATA / "EWMaleData_Ext.csv"}
    history, _ = read_history(FitSettings(ages="55-89", **{key: (str(path),) for key, path in files.items()}))
    [men] = likelihoods_of(history, counts=True)
    by_gnm = gnm(history, men, folder)
    for name in MODELS:
        ours = partial(fit_population, name, men, history)
        seconds, deviance, rivals = best_seconds(ours, 20), ours().deviance, {"gnm": by_gnm[name]}
        if name not in ("rh", "plat"):
            rivals["pystmomo"] = pystmomo_fit(name, history, men)
        equals = [theirs for theirs, reached in rivals.values() if reached < deviance + _SAME_DEVIANCE]
        print(
            f"{name}: {1000 * seconds:.2f} ms to {deviance:.2f}, {min(equals, default=np.nan) / seconds:.1f} times as "
            "fast; "
            + ", ".join(f"{rival} {1000 * x:.1f} ms to {reached:.2f}" for rival, (x, reached) in rivals.items())
        )


def valuations(folder: Path, policies: int, paths: int) -> None:
    tape, seconds = commands.sample(folder, policies), {}
    for name in ("lc", "m7"):
        commands.run("fit", "--model", name, "--set", "mortality.history=ssa-2019", "--out", folder / name, "--direct")
        options = ("--direct", "--set", f"mortality.fit={folder / name}")
        seconds[name] = min(commands.value(tape, *options, paths=paths).seconds for _ in range(2))
    print(
        f"{policies:,} policies: M7 takes {seconds['m7']:.1f} s, {seconds['m7'] / seconds['lc']:.2f} times Lee-Carter"
    )


def main(policies: int = 1000, paths: int = 10_000) -> None:
    if not (DATA.is_dir() and shutil.which("Rscript")):
        raise SystemExit("this needs R with gnm (Debian's r-cran-gnm), and the real mortality files in LSMODEL_DATA")
    with tempfile.TemporaryDirectory() as folder:
        fits(Path(folder))
        valuations(Path(folder), policies, paths)


if __name__ == "__main__":
    main()
