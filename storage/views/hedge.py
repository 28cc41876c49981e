"""Hedges: the risk that each removes, its positions, and the research that is assumed."""

from collections.abc import Iterator

from storage.results.hedge import HedgeSummary
from storage.views.blocks import Block, Chart, Remark, Table
from storage.views.styles import COUNT, MONEY, PERCENT, TEXT, YES_OR_NO, level


def hedges(stage: HedgeSummary, *, anonymous: bool = False) -> Iterator[Block]:
    found, paths, confidence = stage["hedges"], stage["paths"], level(stage["confidence"])
    if found:
        yield Remark(
            f"Positions were chosen for {stage['objective']} on {paths['choosing']:,} paths, and measured on "
            f"{paths['reporting']:,} others. Systematic risk, which is all that an index can hedge, is "
            f"{PERCENT(stage['unhedged']['systematic_share'])} of the variance of value."
        )
        yield Chart("The variance of value that each hedge removes", lambda charts: charts.hedge_chart(found))
        unhedged = {
            **stage["unhedged"],
            "name": "none",
            "variance_reduction": 0,
            "systematic_variance_reduction": 0,
            "cost": 0,
        }
        yield Table(
            "Hedges, and the risk that is left",
            [unhedged, *found],
            {
                "name": ("Hedge", TEXT),
                "variance_reduction": ("Variance removed", PERCENT),
                "systematic_variance_reduction": ("Systematic removed", PERCENT),
                "cost": ("Expected cost", MONEY),
                "value_at_risk": (f"Value at risk at {confidence}", MONEY),
                "expected_shortfall": ("Expected shortfall", MONEY),
                "premium_reserve": ("Premium reserve", MONEY),
            },
        )
    else:
        yield Remark("No hedge applies to this pool.")
    yield Table(
        "What each hedge is worth to the holder",
        found,
        {
            "name": ("Hedge", TEXT),
            "variance_reduction_std_error": ("Standard error of variance removed", PERCENT),
            "systematic_std": ("Basis risk", MONEY),
            "outlay": ("Outlay", MONEY),
            "saving": ("Saving in utility", MONEY),
            "cash_equivalent": ("Cash equivalent", MONEY),
        },
        page_rows=0,
    )
    yield Table(
        "Positions: a notional, or dollars invested in an RBO",
        [{**held, "hedge": hedge["name"]} for hedge in found for held in hedge["positions"]],
        {
            "hedge": ("Hedge", TEXT),
            "instrument": ("Instrument", TEXT),
            "position": ("Position", MONEY),
            "cost": ("Expected cost", MONEY),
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
        yield Remark(f"Not applicable: {names}. {reason}", private=True)
    yield from (Remark(note, private=True) for note in stage["notes"])
    if anonymous and stage["research"]:
        yield Remark(
            "These figures assume medical research that may lengthen lives. Research-backed obligations (RBOs), which "
            "pay on it, are a proposal, and are not traded. A negative cost is their assumed risk premium."
        )
