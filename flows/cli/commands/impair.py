"""`lsmodel impair`"""

from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, count_of, emit
from flows.cli.terminal import percent, table

if TYPE_CHECKING:
    from storage.results.single import ImpairSummary

EXAMPLE = "lsmodel impair examples/study-exposures.csv examples/study-ratios.csv --sex male --out impaired.csv"


def command(
    exposures: Annotated[
        str, typer.Argument(metavar="EXPOSURES", help="The study's years lived, in the columns age and exposure.")
    ],
    ratios: Annotated[
        str,
        typer.Argument(
            metavar="RATIOS",
            help="The study's actual to expected deaths, in the columns age (such as 65-79 or 80+), ratio and "
            "optionally mean_age_at_death.",
        ),
    ],
    sex: options.Sex,
    out: Annotated[str, typer.Option(metavar="FILE", help="The CSV file for the impaired table.")],
    smoker: Annotated[bool, typer.Option("--smoker", help="The ratios are to the smokers' table.")] = False,
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Make an impaired table from a study's mortality ratios."""
    from storage.settings import load_settings
    from tasks.fit.impair import impair

    settings = load_settings(config, sets or ())
    female = sex == "female"
    result = impair(exposures, ratios, female=female, smoker=smoker, out=out, overwrite=overwrite, settings=settings)
    emit(result, screen, as_json=as_json, details=details)


def screen(result: "ImpairSummary") -> Screen:
    groups = table(
        "The study on the impaired table",
        ("Ages", "Exposure", "Standard deaths", "Impaired deaths", "Ratio", "Mean age at death"),
        [
            (
                group["ages"],
                f"{group['exposure']:,.0f}",
                f"{group['standard_deaths']:,.1f}",
                f"{group['impaired_deaths']:,.1f}",
                percent(group["ratio"], 0),
                f"{group['mean_age_at_death']:.1f}",
            )
            for group in result["groups"]
        ],
    )
    rates = table(
        "Deaths a year in 1,000",
        ("Age", "Standard", "Impaired"),
        [
            (rate["age"], f"{1000 * rate['standard']:.2f}", f"{1000 * rate['impaired']:.2f}")
            for rate in result["rates"]
            if rate["age"] % 10 == 0
        ],
    )
    runs = groupby(enumerate(result["ages_left_standard"]), lambda pair: pair[1] - pair[0])
    spans = [[age for _, age in run] for _, run in runs]
    return Screen(
        answer=[
            f"Wrote {result['table']}, an impaired table from {count_of(len(result['groups']), 'group')} of ages.",
            *(f"Ages {ages[0]} to {ages[-1]} are in no group, and keep their standard rates." for ages in spans),
        ],
        details=[groups, rates],
        warnings=result["warnings"],
        where=[f"Use it as a base with --set mortality.table={result['table']}"],
    )
