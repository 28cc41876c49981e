"""A run's value and hedges under each model of mortality."""

from collections.abc import Iterator

from lsmodel.mortality.trend import MODEL_TITLES
from storage.results.fit import ModelRecord
from storage.results.models import OWN, ModelsSummary
from tasks.presentation.blocks import Block, Remark, Table
from tasks.presentation.styles import COUNT, MONEY, PERCENT, TEXT, WHOLE_PERCENT

_TITLES = {OWN: "The run's trend", **MODEL_TITLES}


def model_risk(summary: ModelsSummary) -> Iterator[Block]:
    models, data, held_out = summary["models"], summary["data"], summary["settings"]["backtest_years"]
    fits = {name: fit for name, model in models.items() if (fit := model["fit"])}
    low, *_, high = sorted([*fits] * 2, key=lambda name: models[name]["value"])
    yield Remark(
        f"The run's value is {MONEY(models[OWN]['value'])}. The models give from {MONEY(models[low]['value'])} "
        f"({_TITLES[low]}) to {MONEY(models[high]['value'])} ({_TITLES[high]}). {_TITLES[summary['best_fit']]} fits "
        f"best, and {_TITLES[summary['best_forecast']]} did best in the back-test.",
        lead=True,
    )
    yield Table(
        f"Value under each model, fitted to ages {data['first_age']}-{data['last_age']} in "
        f"{data['first_year']}-{data['last_year']} and tested on the last {held_out} years",
        [{**x, **x["quantiles"], **_judged(x["fit"]), "name": _TITLES[name]} for name, x in models.items()],
        {
            "name": ("Model", TEXT),
            "value": ("Value", MONEY),
            "0.05": ("5% of paths", MONEY),
            "0.95": ("95%", MONEY),
            "bic": ("BIC", COUNT),
            "error": ("Back-test error", PERCENT),
            "inside": ("Inside 95%", WHOLE_PERCENT),
            "doubt": ("Forecast", TEXT),
        },
    )
    yield Table(
        "Hedges designed under the run's trend: the share of their benefit that survives under each model",
        [{"name": x["name"], **x["survives"][OWN], OWN: x["benefit"][OWN][OWN]} for x in summary["hedges"]],
        {
            "name": ("Hedge", TEXT),
            OWN: ("Hedgeable variance removed", PERCENT) if summary["objective"] == "variance" else ("Gain", MONEY),
            **{name: (name.upper(), WHOLE_PERCENT) for name in fits},
        },
    )
    if summary["hedges"]:
        yield Remark(
            "Each share compares the hedge with one that was designed under that model. A negative share means that "
            "the hedge does harm. It is n/a where even that model's own hedge gives next to nothing."
        )
    yield from (Remark(note, private=True) for note in summary["notes"])


def _judged(fit: ModelRecord | None) -> dict[str, object]:
    if fit is None or fit["backtest"] is None:
        return dict.fromkeys(("bic", "error", "inside", "doubt"), "")
    test = fit["backtest"]
    doubt = "did not converge" if not fit["converged"] else "implausible" if fit["doubts"] else ""
    return {
        "bic": fit["bic"],
        "error": test["root_mean_square_error"],
        "inside": test["coverage"]["0.95"],
        "doubt": doubt,
    }
