"""`lsmodel price`"""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.cli import options
from flows.cli.screen import Screen, emit
from flows.cli.terminal import money, percent, table

if TYPE_CHECKING:
    from storage.results.single import PriceByMethod, PriceSummary
    from tasks.presentation.blocks import Block

EXAMPLE = "lsmodel price --age 80 --sex male --le-months 84 --face 1000000 --annual-premium 40000"


def _constraint(help: str, metavar: str = "MONTHS") -> Any:
    panel = "Further constraints, in months from the report (with --set mortality.adjustment=entropy)"
    return typer.Option(parser=options.parse_amount, metavar=metavar, help=help, rich_help_panel=panel)


def command(
    age: options.Age,
    sex: options.Sex,
    face: options.Face,
    annual_premium: options.AnnualPremium,
    le_months: Annotated[
        float | None,
        typer.Option(parser=options.parse_positive, metavar="MONTHS", help="The reported life expectancy (LE)."),
    ] = None,
    multiplier: Annotated[
        float | None,
        typer.Option(
            parser=options.parse_positive,
            metavar="FACTOR",
            help="Mortality as a multiple of the table's, in place of an LE: 2.5 is 250%.",
        ),
    ] = None,
    le_date: Annotated[
        date | None,
        typer.Option(
            parser=options.parse_date,
            metavar="DATE",
            help="The date of the LE report. --age is then the age on that date.",
        ),
    ] = None,
    smoker: Annotated[bool, typer.Option("--smoker", help="Use the smokers' table.")] = False,
    underwriter: Annotated[
        str, typer.Option(metavar="NAME", help="Who wrote the report, for the rules in mortality.underwriters.")
    ] = "",
    mean_months: Annotated[float | None, _constraint("The mean time to death.")] = None,
    median_months: Annotated[float | None, _constraint("The median time to death.")] = None,
    sd_months: Annotated[float | None, _constraint("The standard deviation of the time to death.")] = None,
    window_start_months: Annotated[
        float | None, _constraint("The start of a period with a stated chance of death. Default: the report's date.")
    ] = None,
    window_end_months: Annotated[float | None, _constraint("The end of that period. Default: none.")] = None,
    window_probability: Annotated[float | None, _constraint("The chance of death in that period.", "P")] = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Also show the value under each way of fitting the table to the LE.")
    ] = False,
    as_of: options.AsOfToday = None,
    config: options.Config = None,
    sets: options.Sets = None,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Value one policy."""
    from storage.settings import load_settings
    from tasks.value.price import price_policy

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
        compare=compare,
        underwriter=underwriter,
        mean_months=mean_months,
        median_months=median_months,
        sd_months=sd_months,
        window_start_months=window_start_months,
        window_end_months=window_end_months,
        window_probability=window_probability,
    )
    emit(result, screen, as_json=as_json, details=details)


def screen(result: "PriceSummary") -> Screen:
    figures = table(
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
    methods = _by_method(result["methods"]) if "methods" in result else []
    return Screen(
        answer=[
            f"The policy is worth {money(result['value'])} at {percent(result['discount_rate'], 2)} a year, which is "
            f"{percent(result['value'] / result['face'])} of its face."
        ],
        details=[figures, *methods, result["trend"]["note"]],
        support=methods or [figures],
        warnings=result["warnings"],
    )


def _by_method(methods: list["PriceByMethod"]) -> list["Block | str"]:
    from tasks.presentation.blocks import Table
    from tasks.presentation.styles import MONEY, MULTIPLIER, TENTHS, TEXT

    columns = {
        "name": ("Adjustment", TEXT),
        "value": ("Value", MONEY),
        "deterministic_value": ("As a bond", MONEY),
        "bond_error": ("Bond's error", MONEY),
        "multiplier": ("Multiplier", MULTIPLIER),
        "le_months": ("LE", TENTHS),
        "mean_le_months": ("Mean LE", TENTHS),
    }
    return [
        Table("By adjustment", methods, columns),
        "The bond takes death to come exactly at the LE, and its error is its value less the policy's. Each LE is the "
        "number of months that remain.",
        *(f"{method['name']}: {method['note']}" for method in methods if method["note"]),
    ]
