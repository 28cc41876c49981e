"""What `lsmodel fit` prints for a person."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from flows.cli.screen import Screen, pick
from flows.cli.terminal import percent, table

if TYPE_CHECKING:
    from storage.results.fit import BackTestRecord, FitSummary, ModelRecord, ProcessRecord, ProjectionRecord
    from tasks.presentation.blocks import Block

_METHODS = {"svd": "SVD", "poisson": "Poisson likelihood"}
_LOGIT_METHODS = {"svd": "least squares", "poisson": "binomial likelihood"}


def screen(summary: "FitSummary") -> Screen:
    from lsmodel.mortality.trend import MODEL_TITLES

    data, best, parts = summary["data"], summary["best_model"], list(_details(summary))
    is_sound = not best or (summary["models"][best]["converged"] and not summary["models"][best]["doubts"])
    doubt = "" if is_sound else ", but its forecast is not to be relied on"
    where = "Nothing was saved. Add --out DIR for the projections, the charts, and a fit that `value` can use."
    if summary["fit"]:
        use = f"--set mortality.fit={summary['fit']} --set mortality.trend={summary['projection']['trend']}"
        where = f"The fit, its projections and its charts are in {summary['fit']}. Value with it by: {use}"
    return Screen(
        answer=[
            f"{MODEL_TITLES[summary['model']]} was fitted to {data['population']}, at ages {data['first_age']} to "
            f"{data['last_age']} in {data['first_year']} to {data['last_year']}.",
            f"The data favour {summary['best_trend']}, which has the lowest BIC, for the trend's yearly steps.",
            f"Of the models of mortality, {MODEL_TITLES[best]} has the lowest BIC{doubt}." if best else "",
        ],
        details=parts,
        support=[*pick(parts, "Models"), *pick(parts, "Cohort"), *pick(parts, "Back-test")],
        warnings=summary["notes"],
        where=[where],
    )


def _details(summary: "FitSummary") -> Iterator["Block"]:
    from lsmodel.mortality.trend import MODEL_TITLES

    data, trends = summary["data"], summary["trends"]
    method = (_METHODS if summary["model"] == "lc" else _LOGIT_METHODS)[summary["method"]]
    yield table(
        f"{MODEL_TITLES[summary['model']]} by {method}: {data['population']}",
        None,
        [
            ("Sex", " and ".join(data["sexes"])),
            ("Ages", f"{data['first_age']}-{data['last_age']}"),
            ("Years", f"{data['first_year']}-{data['last_year']}"),
            ("Cells fitted", f"{data['cells']:,}"),
            ("  left out", f"{data['cells_left_out']:,}"),
            (f"Deviance ({summary['deviance_basis']})", f"{summary['deviance']:,.3f}"),
            ("Drift of the index", f"{summary['drift']:.6f}"),
        ],
    )
    yield from _trends(trends)
    if summary["models"]:
        yield from _models(summary["models"])
    if tests := {name: trend["backtest"] for name, trend in trends.items() if trend["backtest"]}:
        yield from _back_tests(tests, summary["settings"]["backtest_years"])
    yield from _cohorts(summary["projection"])


def _models(models: dict[str, "ModelRecord"]) -> Iterator["Block"]:
    tested = any(model["backtest"] for model in models.values())
    rows = [
        (
            name.upper(),
            model["parameters"],
            *(f"{model.get(key):,.1f}" for key in ("log_likelihood", "aic", "bic")),
            *([f"{test['root_mean_square_error']:.3f}"] if (test := model["backtest"]) else []),
            "did not converge" if not model["converged"] else "implausible" if model["doubts"] else "",
        )
        for name, model in models.items()
    ]
    headers = ("Model", "Parameters", "Log-likelihood", "AIC", "BIC", *["Back-test error"] * tested, "Forecast")
    yield table("Models of the logit of q; choose one with --model", headers, rows)


def _trends(trends: dict[str, "ProcessRecord"]) -> Iterator["Block"]:
    names = dict.fromkeys(name for trend in trends.values() for name in trend["parameters"])
    rows = [(name, *(_estimate(trend, name) for trend in trends.values())) for name in names]
    rows.append(("Mean step", *(f"{trend['mean_step']:.3g}" for trend in trends.values())))
    scores = (("Log-likelihood", "log_likelihood"), ("AIC", "aic"), ("BIC", "bic"))
    rows += [(label, *(f"{trend.get(key):.2f}" for trend in trends.values())) for label, key in scores]
    yield table("The index's yearly steps, with standard errors", ("", *trends), rows)
    intervals = [trend["bootstrap_intervals"] or {} for trend in trends.values()]
    if all(intervals):
        rows = [
            (name, *("{:.3g} to {:.3g}".format(*x[name]) if name in x else "" for x in intervals)) for name in names
        ]
        yield table("95% bootstrap intervals", ("", *trends), rows)


def _estimate(trend: "ProcessRecord", name: str) -> str:
    if name not in trend["parameters"]:
        return ""
    error = trend["standard_errors"][name]
    doubt = "on a bound" if name in trend["on_bound"] else "not determined" if error is None else f"{error:.3g}"
    return f"{trend['parameters'][name]:.4g} ({doubt})"


def _back_tests(tests: dict[str, "BackTestRecord"], years: int) -> Iterator["Block"]:
    levels = next(iter(tests.values()))["coverage"]
    yield table(
        f"Back-test on the last {years} years: errors in the log rate, and the share of cells inside each interval",
        ("Trend", "Mean error", "Root mean square", *(percent(float(level), 0) for level in levels)),
        [
            (
                name,
                f"{x['mean_error']:.3f}",
                f"{x['root_mean_square_error']:.3f}",
                *map(percent, x["coverage"].values()),
            )
            for name, x in tests.items()
        ],
    )


def _cohorts(projection: "ProjectionRecord") -> Iterator["Block"]:
    by_age: dict[int, list[str]] = {}
    for cohort in projection["cohorts"]:
        low, *_, high = cohort["quantiles"].values()
        by_age.setdefault(cohort["age"], []).append(f"{cohort['life_expectancy']:.1f} ({low:.1f} to {high:.1f})")
    yield table(
        f"Cohort life expectancy in {projection['cohort_year']} under {projection['trend']}, with 95% intervals",
        ("Age", *dict.fromkeys(cohort["sex"].capitalize() for cohort in projection["cohorts"])),
        [(age, *cells) for age, cells in by_age.items()],
    )
