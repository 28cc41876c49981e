"""The folder of a saved fit: its trends, and its parameters and projections as Zarr, CSV and charts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.fitting import CohortTables, FittedHistory, ProjectedRates
from lsmodel.fitting.forecast import QUANTILES
from lsmodel.fitting.logit_model import FittedLogits, LogitModel
from lsmodel.mortality import LeeCarter, Trend
from storage.fits.trends import FIT_FILE, UNFINISHED_FIT, save_trends
from storage.io.cubes import Coordinate, Variable, consolidate, create_group, write_chunk
from storage.io.files import remove, write_bytes, write_csv, write_json
from storage.io.ledger import rewriting
from storage.results.fit import FitSummary
from storage.results.layout import CUBES, SUMMARY

STATISTICS = ("central", *(f"{quantile:.1%}".replace(".0", "") for quantile in QUANTILES))

_OLD_TABLES = ("ages", "index", "residuals", "projected-rates", "projected-index", "cohort-tables", "life-expectancies")
_OLD_FILES = (
    *(FIT_FILE, SUMMARY, f"{CUBES}/"),
    *(f"{name}.csv" for name in _OLD_TABLES),
    *(f"{name}.png" for name in ("parameters", "residuals", "steps", "forecast")),
)
"""What release 0.1 wrote, which kept no ledger."""

_TERM_FILES = {"age": "ages.csv", "year": "indices.csv", "cohort": "cohort-effects.csv"}

_Group = Mapping[str, tuple[Variable, Floats]]


@dataclass(frozen=True, eq=False)
class FitResults:
    """`samples` are the bootstrap's models; `projected` names the trend that `rates` and `cohorts` follow."""

    fitted: FittedHistory
    samples: list[LeeCarter | LogitModel]
    trends: dict[str, Trend]
    projected: str
    rates: ProjectedRates
    cohorts: CohortTables


def write_fit(folder: UPath, results: FitResults, summary: FitSummary, charts: Mapping[str, bytes]) -> None:
    """`charts` are files by name. The file that a valuation reads is replaced last, and whole."""
    unrecorded = _OLD_FILES if (folder / FIT_FILE).exists() or (folder / UNFINISHED_FIT).exists() else ()
    write_bytes(folder / UNFINISHED_FIT, b"")
    with rewriting(folder, unrecorded=unrecorded, keep=[FIT_FILE]):
        _write_model(folder, results.fitted)
        _write_projections(folder, results)
        consolidate(folder / CUBES)
        for name, chart in charts.items():
            write_bytes(folder / name, chart)
        write_json(folder / SUMMARY, summary)
        save_trends(folder, results.trends)
    remove(folder / UNFINISHED_FIT)


def _write_model(folder: UPath, fitted: FittedHistory) -> None:
    history, model, files = fitted.history, fitted.model, {}
    labels = {
        "sex": Coordinate(np.array(history.sexes), "sex"),
        "age": Coordinate(history.ages, "age, or the first of a group of ages", "year"),
        "year": Coordinate(history.years, "calendar year"),
    }
    by_age, by_cell, shape = ("sex", "age"), ("sex", "age", "year"), history.rates.shape[:2]
    files["index.csv"] = {"index": (Variable(("year",), "float64", "1", "k(t), the mortality index"), model.index)}
    if isinstance(fitted, FittedLogits):
        labels["cohort"] = Coordinate(fitted.model.cohorts, "year of birth")
        for name, (axis, values) in fitted.model.terms().items():
            variable = Variable(("sex", axis), "float64", "1", f"{name}, a term of the logit of q")
            files.setdefault(_TERM_FILES[axis], {})[name] = (variable, values)
    else:
        files["ages.csv"] = {
            "level": (Variable(by_age, "float64", "1", "a(x), the mean log death rate"), model.level.reshape(shape)),
            "loading": (
                Variable(by_age, "float64", "1", "b(x), the response to the index"),
                model.loading.reshape(shape),
            ),
        }
    cells = {
        "observed": (Variable(by_cell, "float64", "1/year", "observed central death rate"), history.rates),
        "fitted": (Variable(by_cell, "float64", "1/year", "fitted central death rate"), np.exp(fitted.log_rates())),
        "residual": (Variable(by_cell, "float64", "1", "deviance residual"), fitted.residuals()),
    }
    _write_group(folder, "model", labels, files | {"residuals.csv": cells})


def _write_projections(folder: UPath, results: FitResults) -> None:
    rates, cohorts = results.rates, results.cohorts
    shared = {
        "statistic": Coordinate(np.array(STATISTICS), "the central forecast, or a quantile over paths"),
        "sex": Coordinate(np.array(results.fitted.history.sexes), "sex"),
    }
    labels = shared | {"age": Coordinate(rates.ages, "age", "year"), "year": Coordinate(rates.years, "calendar year")}
    files = {
        "projected-rates.csv": {
            "rate": (Variable(tuple(labels), "float64", "1/year", "central death rate"), rates.rates)
        },
        "projected-index.csv": {"index": (Variable(("statistic", "year"), "float64", "1", "k(t)"), rates.index)},
    }
    _write_group(folder, "projection", labels, files)

    labels = shared | {
        "age": Coordinate(cohorts.ages, f"age at the start of {cohorts.year}", "year"),
        "duration": Coordinate(np.arange(cohorts.survival.shape[-1]), f"whole years from {cohorts.year}", "year"),
    }
    expectancy = Variable(tuple(labels)[:-1], "float64", "year", "complete expectation of life")
    tables = {
        "q": (Variable(tuple(labels), "float64", "1", "probability of death in the year"), cohorts.death_probability),
        "survival": (Variable(tuple(labels), "float64", "1", "chance of reaching the year's start"), cohorts.survival),
    }
    expectancies = {"life_expectancy": (expectancy, cohorts.life_expectancy)}
    _write_group(folder, "cohorts", labels, {"cohort-tables.csv": tables, "life-expectancies.csv": expectancies})


def _write_group(folder: UPath, group: str, labels: Mapping[str, Coordinate], files: Mapping[str, _Group]) -> None:
    """One group of the cubes, and its variables again as CSV files with a column for each statistic."""
    variables = {name: variable for content in files.values() for name, (variable, _) in content.items()}
    create_group(folder / CUBES, group, variables, labels, max(len(label.values) for label in labels.values()))
    for file, content in files.items():
        columns: dict[str, xr.DataArray] = {}
        for name, (variable, values) in content.items():
            write_chunk(folder / CUBES, group, 0, {name: values})
            array = xr.DataArray(values, [(dimension, labels[dimension].values) for dimension in variable.dimensions])
            if "statistic" in array.dims:
                columns |= {f"{name}_{label}": array.sel(statistic=label, drop=True) for label in STATISTICS}
            else:
                columns[name] = array
        write_csv(folder / file, xr.Dataset(columns).to_dataframe().dropna(how="all").reset_index())
