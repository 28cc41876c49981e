"""`lsmodel tranche`"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

from flows import options
from flows.terminal import emit, money, percent, say, table

EXAMPLE = "lsmodel tranche runs/december --deal deal.toml --target-loss 0.001 --le-bias 0.9 1.15"


def command(
    run: options.RunPath,
    deal: Annotated[str | None, typer.Option(metavar="FILE", help="The deal. Default: one sized to the pool.")] = None,
    scenarios: Annotated[
        str | None, typer.Option(metavar="FILE", help="Stresses to run it under. Default: LEs 25% longer.")
    ] = None,
    target_loss: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Size the senior note to this expected loss. Default: 0.001.")
    ] = None,
    target_default: Annotated[
        float | None, typer.Option(metavar="CHANCE", help="Size the senior note to this chance of default.")
    ] = None,
    le_bias: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="True LE over reported LE, as buyers see it. Default: 0.9 1.1."),
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Securitize a run's pool: notes, waterfall, retention."""
    from flows.execution import Execution
    from flows.tranche import tranche

    summary = tranche(
        run,
        deal=deal,
        scenarios=scenarios,
        target_loss=target_loss,
        target_default=target_default,
        le_bias=le_bias,
        config=config,
        settings=sets or (),
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(summary, as_json, show)


def show(summary: dict[str, Any]) -> None:
    if "skipped" in summary:
        say(f"\nThere is no deal: {summary['skipped']}.")
        return
    _show_deal(summary)
    _show_case(f"On {summary['paths']:,} paths, with standard errors", summary)
    for stress in summary["stresses"]:
        _show_case(f"Under stress: {stress['name']}", stress)
    _show_sizing(summary["sizing"])
    retention = summary["retention"]
    if retention["applies"]:
        _show_retention(retention)
        _show_sub_pools(retention["sub_pools"])
    else:
        say(f"\nNo retention is given: {retention['reason']}.")
    say(f"\n{summary['note']}")
    say(f"The results are in {summary['run']}/tranche: summary.json, payments.csv and cubes.zarr.")


def _show_deal(summary: dict[str, Any]) -> None:
    deal = summary["deal"]
    notes = [
        (x["name"], money(x["size"]), percent(x["coupon"], 2), f"{x['maturity_months'] / 12:.3g}")
        for x in deal["notes"]
    ]
    table(
        f"{summary['deal_file'] or 'The standard deal'}, on a pool worth {money(summary['pool_value'])}",
        ("", "Size", "Rate", "Maturity, years"),
        [
            *notes,
            ("equity, and its hurdle", money(deal["equity"]["size"]), percent(deal["equity"]["hurdle"], 2), ""),
            *(
                (part, money(deal[part]["size"]), percent(deal[part]["rate"], 2), "")
                for part in ("reserve", "facility")
            ),
        ],
    )


def _estimate(row: dict[str, Any], key: str, write: Callable[[float], str]) -> str:
    figure, error = row[key], row[f"{key}_std_error"]
    return "n/a" if figure is None else write(figure) + (f" ({write(error)})" if error is not None else "")


def _show_case(title: str, case: dict[str, Any]) -> None:
    fund, fine = case["fund"], partial(percent, digits=2)
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "Expected loss": ("expected_loss", partial(percent, digits=3)),
        "Chance of loss": ("loss_probability", fine),
        "Life, years": ("average_life_years", "{:.2f}".format),
        f"Value at {percent(case['discount_rate'])}": ("value", money),
        "Yield": ("yield", fine),
    }
    rows = [(row["name"], *(_estimate(row, *column) for column in columns.values())) for row in case["tranches"]]
    table(title, ("Tranche", *columns), rows)
    say(
        f"Policies lapse for want of cash on {percent(fund['lapse_probability'])} of paths "
        f"({percent(fund['lapse_probability_before_repayment'])} with notes unpaid), which loses "
        f"{money(fund['benefits_lost'])} of benefits, averaged over all paths.\n"
        f"The facility is drawn on {percent(fund['facility_draw_probability'])} of paths, and left unpaid on "
        f"{percent(fund['facility_loss_probability'])}."
    )


def _show_sizing(sizing: dict[str, Any]) -> None:
    targets = {"an expected loss": sizing["target_loss"], "a chance of default": sizing["target_default"]}
    wanted = " and ".join(f"{name} of at most {100 * x:g}%" for name, x in targets.items() if x is not None)
    if sizing["size"]:
        share = percent(sizing["share_of_value"])
        say(f"\nFor {wanted}, note {sizing['note']!r} can be {money(sizing['size'])}, {share} of the pool's value.")
    else:
        say(f"\nNo size of note {sizing['note']!r} has {wanted}.")


def _show_retention(retention: dict[str, Any]) -> None:
    (low, high), senior = retention["le_bias"], retention["senior_size"]
    sales = [("The whole pool", retention["whole"])]
    sales += [("The best senior claim", retention["best"])] if senior else []
    columns: list[tuple[str, Callable[[float], str]]] = [("value", money), ("retained", percent), ("payoff", money)]
    table(
        f"If only the sponsor knows whether LEs are x {low:g} or up to x {high:g}, with standard errors",
        ("For sale", "Value", "Share of it retained", "Gain from selling"),
        [(name, *(_estimate(sale, *column) for column in columns)) for name, sale in sales],
    )
    size, gain = (_estimate(retention, key, money) for key in ("senior_size", "gain"))
    say(f"A senior claim on the first {size} gains {gain} more." if senior else "No senior claim does better.")
    table(
        "What to retain, once the bias is known",
        ("LEs", "Pool value", "Of the whole pool", "Of the best claim"),
        [
            (
                f"x {row['le_scale']:g}",
                money(row["value"]),
                percent(row["whole_retained"]),
                percent(row["best_retained"]),
            )
            for row in retention["by_bias"]
        ],
    )


def _show_sub_pools(sub_pools: dict[str, Any]) -> None:
    if sub_pools["sell"] is None:
        return
    table(
        f"Sub-pools by {sub_pools['by']}, each sold alone",
        ("Sub-pool", "Policies", "Senior claim", "Gain from selling"),
        [
            (
                x["name"],
                x["policies"],
                money(x["senior_size"]) if x["senior_size"] else "whole",
                money(x["best"]["payoff"]),
            )
            if x["applies"]
            else (x["name"], x["policies"], "no buyer", money(0))
            for x in sub_pools["parts"]
        ],
    )
    together, apart = money(sub_pools["payoff_together"]), money(sub_pools["payoff_apart"])
    say(f"Sell them {sub_pools['sell']}: the gain is {together} together, and {apart} apart.")
    if abs(sub_pools["gain"]) <= 2 * (sub_pools["gain_std_error"] or 0):
        say("That difference is within two standard errors, so these paths do not settle it.")
