"""Hedges: the risk that each removes, its positions, and the research that is assumed."""

from collections.abc import Iterator

import numpy as np

from storage.results.hedge import HedgeRecord, HedgeSummary
from tasks.presentation.blocks import Block, Chart, Remark, Table
from tasks.presentation.styles import COUNT, MONEY, PERCENT, TEXT, YES_OR_NO, level
from tasks.presentation.views.value import one_rate_remark

_FEWEST_EFFECTIVE_PATHS = 30
_NAMES = {"all": "all four together"}
_OBJECTIVES = {"variance": "the least variance", "utility": "the most utility", "shortfall": "the best tail"}


def hedges(stage: HedgeSummary, *, anonymous: bool = False) -> Iterator[Block]:
    """What can name an impairment is private, so an `anonymous` report needs no other wording."""
    stage = stage | {
        "hedges": [hedge | {"name": _NAMES.get(hedge["name"], hedge["name"])} for hedge in stage["hedges"]]
    }
    if stage["hedges"]:
        yield from _risk_removed(stage)
        yield from _worth(stage)
        yield Remark(
            "A q-forward pays if a population's death rate turns out lower than was fixed. A survivor swap pays if "
            "more of a population survive than was fixed. An RBO is the debt or equity of a fund of medical research.",
            method=True,
        )
    else:
        yield Remark("No hedge applies to this pool.")
    yield Table(
        "Positions: a notional, or dollars invested in an RBO",
        [
            {**held, "hedge": hedge["name"], "cost": max(held["cost"], 0), "profit": max(-held["cost"], 0)}
            for hedge in stage["hedges"]
            for held in hedge["positions"]
        ],
        {
            "hedge": ("Hedge", TEXT),
            "instrument": ("Instrument", TEXT),
            "position": ("Position", MONEY),
            "cost": ("Expected cost", MONEY),
            "profit": ("Assumed profit", MONEY),
            "at_limit": ("At its limit", YES_OR_NO),
        },
        page_rows=0,
        private=True,
    )
    yield Table(
        "The medical research that is assumed",
        stage["research"] or [],
        {
            "impairment": ("Impairment", TEXT),
            "lives": ("Lives", COUNT),
            "projects": ("Projects", COUNT),
            "success_probability": ("Chance of each", PERCENT),
            "mean_cut": ("Mean cut in mortality", PERCENT),
        },
        private=True,
    )
    if effect := stage["research_effect"]:
        change, error = MONEY(effect["change"]), MONEY(effect["change_std_error"])
        yield Remark(f"Research changes the mean by {change} (standard error {error}), on the run's own draws.")
    for reason in dict.fromkeys(each["reason"] for each in stage["not_applicable"]):
        names = ", ".join(each["name"] for each in stage["not_applicable"] if each["reason"] == reason)
        yield Remark(f"Not applicable: {names}. {reason}", private=True, method=bool(stage["hedges"]))
    if stage["research"]:
        yield Remark(
            "These figures assume medical research that may lengthen lives, which the valuation does not. "
            "Research-backed obligations (RBOs), which pay on it, are a proposal, and are not traded."
        )
    if stage.get("rates_from_tape"):
        yield one_rate_remark(stage["discount_rate"], "The hedges' own payments")
    yield from (Remark(note, private=True, method=True) for note in stage["notes"])


def _shown(hedge: HedgeRecord, ceiling: float) -> HedgeRecord:
    """With shares that are free of the noise of individual deaths and of LE error, and so cannot pass the `ceiling`."""
    removed = hedge.get("hedgeable_variance_reduction", hedge["systematic_variance_reduction"])
    return hedge | {"variance_reduction": removed * ceiling, "systematic_variance_reduction": removed}


def _risk_removed(stage: HedgeSummary) -> Iterator[Block]:
    unhedged, paths, has_le_risk = stage["unhedged"], stage["paths"], stage.get("has_le_risk", False)
    le_error = unhedged["systematic_share"] * unhedged["le_error_share"] if has_le_risk else 0
    ceiling = unhedged["systematic_share"] - le_error
    found = [_shown(hedge, ceiling) for hedge in stage["hedges"]]
    yield Remark(
        f"A hedge that pays on an index can remove at most {PERCENT(ceiling)} of the variance of value. The luck of "
        f"individual deaths, with any risk from carriers, is {PERCENT(1 - unhedged['systematic_share'])}"
        + (f", and the risk that the LEs are wrong is {PERCENT(le_error)}." if has_le_risk else ".")
        + (
            ""
            if unhedged["le_error_share"]
            else " These figures assume that the LEs are right. No index hedges an error in them."
        )
    )
    yield Chart("The variance of value that each hedge removes", lambda charts: charts.hedge_chart(found))
    none = {**unhedged, "name": "none", "variance_reduction": 0, "systematic_variance_reduction": 0, "cost": 0}
    yield Table(
        "Hedges, and the risk that is left",
        [none, *({**hedge, "cost": sum(max(held["cost"], 0) for held in hedge["positions"])} for hedge in found)],
        {
            "name": ("Hedge", TEXT),
            "variance_reduction": ("Variance removed", PERCENT),
            "systematic_variance_reduction": ("Of what can be hedged", PERCENT),
            "cost": ("Expected cost", MONEY),
            "value_at_risk": (f"Value at risk at {level(stage['confidence'])}", MONEY),
            "expected_shortfall": ("Expected shortfall", MONEY),
            "premium_reserve": ("Premium reserve", MONEY),
        },
    )
    yield Remark(
        f"Hedges were chosen for {_OBJECTIVES[stage['objective']]} on {paths['choosing']:,} paths, and measured on "
        f"{paths['reporting']:,} others. The paths include any research that is assumed, so the risk with no hedge, "
        "and its split by source, differ a little from those of the valuation and the stresses. The variance removed "
        "is measured on each path's expected value, without the noise of individual deaths and of LE error. A profit "
        "that is only assumed is not set against a hedge's cost.",
        method=True,
    )


def _worth(stage: HedgeSummary) -> Iterator[Block]:
    """Savings are left out where they rest on too few paths."""
    fewest = min(risk["effective_paths"] for risk in (stage["unhedged"], *stage["hedges"]))
    supported, asked = fewest >= _FEWEST_EFFECTIVE_PATHS, stage["settings"]["aversion"]
    aversion = np.format_float_positional(stage.get("supported_aversion", asked), trim="-")
    savings = {"saving": ("Saving to the holder", MONEY), "cash_equivalent": ("Cash equivalent", MONEY)}
    yield Table(
        "What each hedge is worth to the holder" + (f", at a risk aversion of {aversion}" if supported else ""),
        [{**hedge, "profit": -sum(min(held["cost"], 0) for held in hedge["positions"])} for hedge in stage["hedges"]],
        {
            "name": ("Hedge", TEXT),
            "systematic_std": ("Systematic risk left", MONEY),
            "outlay": ("Outlay", MONEY),
            "profit": ("Assumed profit", MONEY),
        }
        | (savings if supported else {}),
        page_rows=0,
    )
    if not supported:
        yield Remark(
            "No saving to the holder is given for the hedges, since it would rest on too few paths.", method=True
        )
