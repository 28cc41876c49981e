"""`lsmodel price`"""

from datetime import date
from typing import Annotated, Any

import typer

from flows import options
from flows.terminal import emit, money, percent, say, table

EXAMPLE = "lsmodel price --age 80 --sex male --le-months 84 --face 1000000 --annual-premium 40000"


def command(
    age: options.Age,
    sex: options.Sex,
    face: options.Face,
    annual_premium: options.AnnualPremium,
    le_months: Annotated[
        float | None, typer.Option(parser=options.parse_positive, metavar="MONTHS", help="The reported LE.")
    ] = None,
    multiplier: Annotated[
        float | None,
        typer.Option(parser=options.parse_positive, metavar="FACTOR", help="In place of an LE: 2.5 is 250%."),
    ] = None,
    le_date: Annotated[
        date | None, typer.Option(parser=options.parse_date, metavar="DATE", help="The report's date, and the age's.")
    ] = None,
    smoker: Annotated[bool, typer.Option("--smoker", help="Use the smokers' table.")] = False,
    as_of: options.AsOfToday = None,
    config: options.Config = None,
    sets: options.Sets = None,
    as_json: options.Json = False,
) -> None:
    """Value one policy."""
    from storage.settings import load_settings
    from tasks.price import price_policy

    result = price_policy(
        age=age,
        female=sex == "female",
        smoker=smoker,
        le_months=le_months,
        multiplier=multiplier,
        le_date=le_date,
        face=face,
        annual_premium=annual_premium,
        as_of=as_of or date.today(),
        settings=load_settings(config, sets or ()),
    )
    emit(result, as_json, show)


def show(result: dict[str, Any]) -> None:
    table(
        f"One policy at {percent(result['discount_rate'], 2)}",
        None,
        [
            ("Value", money(result["value"])),
            ("  as a share of face", percent(result["value"] / result["face"])),
            ("  benefit", money(result["benefit_value"])),
            ("  premiums", money(-result["premium_value"])),
            ("Value with death at the LE", money(result["deterministic_value"])),
            ("Multiplier", f"{result['multiplier']:.4f}"),
            ("Remaining LE, months", f"{result['le_months']:.1f}"),
        ],
    )
    say(f"\n{result['trend']['note']}")
