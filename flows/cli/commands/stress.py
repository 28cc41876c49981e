"""`lsmodel stress`"""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli import options
from flows.cli.screen import Screen, emit, pick, typed_path
from flows.cli.terminal import money

if TYPE_CHECKING:
    from storage.results.stress import StressSummary
    from tasks.presentation.blocks import Block

EXAMPLE = "lsmodel stress runs/december --scenarios scenarios.toml --cash 20000000 --target-irr 0.14"


def _dollars(text: str) -> Any:
    return typer.Option(parser=options.parse_amount, metavar="DOLLARS", help=text)


def command(
    run: options.RunPath,
    scenarios: Annotated[
        str | None, typer.Option(metavar="FILE", help="Scenarios, as a TOML file. Default: a standard set.")
    ] = None,
    price: Annotated[float | None, _dollars("Today's price. Default: the tape's, or else the value.")] = None,
    cash: Annotated[float | None, _dollars("Cash held for premiums, to be tested.")] = None,
    target_irr: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Find the price that earns this yearly return. Default: the discount rate."),
    ] = None,
    hurdle: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Give the chance of earning less than this. Default: the target IRR."),
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Stress a run, and find its fair price and its reserve.

    It values the pool under each scenario, shows the return at a range of prices, and finds the cash that is needed
    to keep paying premiums until claims cover them.
    """
    from flows.runtime.execution import Execution
    from flows.stress import stress

    summary = stress(
        run,
        scenarios=scenarios,
        price=price,
        cash=cash,
        target_irr=target_irr,
        hurdle=hurdle,
        config=config,
        settings=sets or (),
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(summary, screen, as_json=as_json, details=details)


def screen(summary: "StressSummary") -> Screen:
    from tasks.presentation.blocks import Table
    from tasks.presentation.views import stress

    parts: list[Block | str] = []
    for block in (*stress.scenarios(summary), *stress.prices(summary)):
        if isinstance(block, Table) and block.title == stress.ASSUMED:
            parts += [block.title, *(f" {name}. {words}" for name, words in block.rows())]
        else:
            parts.append(block)
    ranked = [
        replace(x, title="Scenarios, the worst first", records=sorted(x.records, key=lambda row: row["value_change"]))
        for x in pick(parts, "Scenarios", "name", "value", "value_change", "premium_reserve")
    ]
    return Screen(
        answer=_answer(summary),
        details=parts,
        support=[*ranked, *summary["left_out"]],
        where=[f"The results are in {summary['run']}/stress: summary.json, cubes.zarr and four CSV files."],
        next_step=f"lsmodel report {typed_path(summary['run'])}",
    )


def _answer(summary: "StressSummary") -> list[str]:
    from tasks.presentation.styles import PERCENT, counted, level

    cash, pricing, value = summary["liquidity"], summary["pricing"], money(summary["base"]["value"])
    worst = min(summary["scenarios"], key=lambda row: row["value_change"], default=None)
    loss = f"No scenario lowers the value of {value}."
    if worst and round(worst["value_change"]) < 0:
        loss = f"The worst scenario, {worst['name']!r}, takes the value from {value} to {money(worst['value'])}."
    reserve = f"A reserve of {money(cash['premium_reserve'])} pays the premiums on {level(cash['confidence'])} of paths"
    if (risk := summary.get("le_risk")) and money(risk["premium_reserve"]) != money(cash["premium_reserve"]):
        reserve += f", or {money(risk['premium_reserve'])} with the risk that the LEs are wrong"
    chance = PERCENT(counted(cash["chance_of_running_out"], summary["paths"], PERCENT))
    return [
        loss,
        f"{reserve}.",
        "" if cash["cash"] is None else f"The chance that your {money(cash['cash'])} runs out is {chance}.",
        f"A price of {money(pricing['price_for_target']['mean'])} earns {level(pricing['target_irr'])} on average, and "
        f"one of {money(pricing['price_for_target']['percentile_10'])} earns it on nine paths in ten.",
        f"At a price of {money(pricing['price'])}, the median IRR is {PERCENT(pricing['at_price']['irr_median'])}.",
    ]
