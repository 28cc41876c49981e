"""What `lsmodel fit` prints for a person."""

from typing import TYPE_CHECKING

from flows.cli.terminal import percent, table
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.fit import BackTestRecord, FitSummary, ModelRecord, ProcessRecord, ProjectionRecord

_METHODS = {"svd": "SVD", "poisson": "Poisson likelihood"}
_LOGIT_METHODS = {"svd": "least squares", "poisson": "binomial likelihood"}


def show(summary: "FitSummary") -> None:
    from lsmodel.mortality.trend import MODEL_TITLES

    data, trends = summary["data"], summary["trends"]
    method = (_METHODS if summary["model"] == "lc" else _LOGIT_METHODS)[summary["method"]]
    table(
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
    _show_trends(trends)
    say(f"\nThe data favour {summary['best_trend']}, which has the lowest BIC.")
    if summary["models"]:
        _show_models(summary["models"])
    if tests := {name: trend["backtest"] for name, trend in trends.items() if trend["backtest"]}:
        _show_back_tests(tests, summary["settings"]["backtest_years"])
    _show_cohorts(summary["projection"])
    say()
    for note in summary["notes"]:
        say(note)
    if summary["fit"]:
        use = f"--set mortality.fit={summary['fit']} --set mortality.trend={summary['projection']['trend']}"
        say(f"The fit, its projections and its charts are in {summary['fit']}. Value with it by: {use}")
    else:
        say("Nothing was saved. Add --out DIR for the projections, the charts, and a fit that `value` can use.")


def _show_models(models: dict[str, "ModelRecord"]) -> None:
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
    table("Models of the logit of q; choose one with --model", headers, rows)


def _show_trends(trends: dict[str, "ProcessRecord"]) -> None:
    names = dict.fromkeys(name for trend in trends.values() for name in trend["parameters"])
    rows = [(name, *(_estimate(trend, name) for trend in trends.values())) for name in names]
    rows.append(("Mean step", *(f"{trend['mean_step']:.3g}" for trend in trends.values())))
    scores = (("Log-likelihood", "log_likelihood"), ("AIC", "aic"), ("BIC", "bic"))
    rows += [(label, *(f"{trend.get(key):.2f}" for trend in trends.values())) for label, key in scores]
    table("The index's yearly steps, with standard errors", ("", *trends), rows)
    intervals = [trend["bootstrap_intervals"] or {} for trend in trends.values()]
    if all(intervals):
        rows = [
            (name, *("{:.3g} to {:.3g}".format(*x[name]) if name in x else "" for x in intervals)) for name in names
        ]
        table("95% bootstrap intervals", ("", *trends), rows)


def _estimate(trend: "ProcessRecord", name: str) -> str:
    if name not in trend["parameters"]:
        return ""
    error = trend["standard_errors"][name]
    doubt = "on a bound" if name in trend["on_bound"] else "not determined" if error is None else f"{error:.3g}"
    return f"{trend['parameters'][name]:.4g} ({doubt})"


def _show_back_tests(tests: dict[str, "BackTestRecord"], years: int) -> None:
    levels = next(iter(tests.values()))["coverage"]
    table(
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


def _show_cohorts(projection: "ProjectionRecord") -> None:
    by_age: dict[int, list[str]] = {}
    for cohort in projection["cohorts"]:
        low, *_, high = cohort["quantiles"].values()
        by_age.setdefault(cohort["age"], []).append(f"{cohort['life_expectancy']:.1f} ({low:.1f} to {high:.1f})")
    table(
        f"Cohort life expectancy in {projection['cohort_year']} under {projection['trend']}, with 95% intervals",
        ("Age", *dict.fromkeys(cohort["sex"].capitalize() for cohort in projection["cohorts"])),
        [(age, *cells) for age, cells in by_age.items()],
    )
