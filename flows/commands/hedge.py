"""`lsmodel hedge`"""

from typing import Any

from flows import options
from flows.terminal import emit, money, percent, say, table

EXAMPLE = "lsmodel hedge runs/december --config hedge.toml --set hedge.objective=utility"


def command(
    run: options.RunPath,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Compare hedges of a run's longevity risk."""
    from flows.execution import Execution
    from flows.hedge import hedge

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    emit(hedge(run, config=config, settings=sets or (), execution=execution), as_json, show)


def show(summary: dict[str, Any]) -> None:
    if summary["research"]:
        _show_research(summary)
    if summary["hedges"]:
        _show_hedges(summary)
        _show_positions(summary["hedges"])
    say()
    for reason in dict.fromkeys(each["reason"] for each in summary["not_applicable"]):
        names = ", ".join(each["name"] for each in summary["not_applicable"] if each["reason"] == reason)
        say(f"Not applicable: {names}. {reason}")
    for note in summary["notes"]:
        say(note)
    say(f"\nThe results are in {summary['run']}/hedge: summary.json and cubes.zarr.")


def _show_research(summary: dict[str, Any]) -> None:
    table(
        "Research",
        ("Impairment", "Lives", "Projects", "Chance", "Years", "Mean cut", "Of population"),
        [
            (
                disease["impairment"],
                f"{disease['lives']:,}",
                f"{disease['projects']:,}",
                percent(disease["success_probability"]),
                "-".join(map(str, dict.fromkeys(disease["years"]))),
                percent(disease["mean_cut"]),
                percent(disease["population_share"]),
            )
            for disease in summary["research"]
        ],
    )
    effect = summary["research_effect"]
    table(
        "Unhedged value, on the run's own draws",
        ("", "Mean", "Standard deviation", f"{100 * (1 - summary['confidence']):.4g}% quantile"),
        [
            (f"{side.capitalize()} research", *(money(effect[side][key]) for key in ("mean", "std", "quantile")))
            for side in ("without", "with")
        ],
    )
    say(f"Research changes the mean by {money(effect['change'])} (standard error {money(effect['change_std_error'])}).")


def _show_hedges(summary: dict[str, Any]) -> None:
    hedges, paths = summary["hedges"], summary["paths"]
    shares = ("variance_reduction", "variance_reduction_std_error", "systematic_variance_reduction")
    table(
        f"Chosen for {summary['objective']} on {paths['choosing']:,} paths, measured on {paths['reporting']:,} others",
        ("Hedge", "Variance\nremoved", "Standard\nerror", "Systematic\nremoved", "Cost", "Saving", "Cash\nequivalent"),
        [
            (
                hedge["name"],
                *(percent(hedge[key]) for key in shares),
                *(money(hedge[key]) for key in ("cost", "saving", "cash_equivalent")),
            )
            for hedge in hedges
        ],
    )
    risks = ("systematic_std", "value_at_risk", "expected_shortfall", "premium_reserve")
    table(
        f"The risk that is left, at {percent(summary['confidence'])} confidence",
        ("Hedge", "Basis risk", "Value at risk", "Expected\nshortfall", "Premium\nreserve"),
        [
            (row["name"], *(money(row[key]) for key in risks))
            for row in [{"name": "none"} | summary["unhedged"], *hedges]
        ],
    )


def _show_positions(hedges: list[dict[str, Any]]) -> None:
    rows = [
        ("" if at else hedge["name"], held["instrument"], money(held["position"]), "at its limit" * held["at_limit"])
        for hedge in hedges
        for at, held in enumerate(hedge["positions"] or [{"instrument": "nothing", "position": 0, "at_limit": False}])
    ]
    table("Positions: a notional, or dollars invested in an RBO", ("Hedge", "Instrument", "Position", ""), rows, left=2)
