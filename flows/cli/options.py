"""Options that several commands share."""

import math
from datetime import date
from typing import Annotated

import typer


def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"expected a date such as 2026-03-31, but found {text!r}") from None


def parse_amount(text: str) -> float:
    """A finite number, zero or more."""
    try:
        if math.isfinite(number := float(text)) and number >= 0:
            return number
    except ValueError:
        pass
    raise typer.BadParameter(f"expected a number, 0 or more, but found {text!r}")


def parse_positive(text: str) -> float:
    if (number := parse_amount(text)) == 0:
        raise typer.BadParameter("expected a number above 0, but found 0")
    return number


def parse_sex(text: str) -> str:
    """Gives "male" or "female"."""
    for sex in ("male", "female"):
        if text.strip().lower() in (sex, sex[0]):
            return sex
    raise typer.BadParameter(f"expected male or female, but found {text!r}")


Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
Details = Annotated[bool, typer.Option("--details", help="Print every table, note and warning.")]
Config = Annotated[str | None, typer.Option("--config", metavar="FILE", help="Settings, as a TOML file.")]
Sets = Annotated[
    list[str] | None, typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Change one setting. Repeat it freely.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler, not a local cluster.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="The number of local worker processes. Default: a thread for each core.")
]
Direct = Annotated[
    bool, typer.Option("--direct", help="Start sooner, by not recording the run in Prefect. The results are the same.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what an earlier command wrote there.")]
AsOf = Annotated[date, typer.Option(parser=parse_date, metavar="DATE", help="The valuation date.")]
AsOfToday = Annotated[
    date | None, typer.Option(parser=parse_date, metavar="DATE", help="The valuation date. Default: today.")
]
RunPath = Annotated[str, typer.Argument(metavar="RUN", help="A run's folder or URL, from `lsmodel value`.")]
TapePath = Annotated[
    str, typer.Argument(metavar="TAPE", help="The tape: a CSV, Excel or Parquet file with a row for each policy.")
]
PremiumsPath = Annotated[str | None, typer.Option(metavar="FILE", help="A schedule of premiums, by policy and date.")]
LesPath = Annotated[str | None, typer.Option(metavar="FILE", help="Life expectancy (LE) reports, with a row for each.")]
Age = Annotated[float, typer.Option(parser=parse_amount, metavar="YEARS", help="The insured's age.")]
Sex = Annotated[str, typer.Option("--sex", parser=parse_sex, metavar="male|female", help="The insured's sex.")]
Face = Annotated[float, typer.Option(parser=parse_positive, metavar="DOLLARS", help="The death benefit.")]
AnnualPremium = Annotated[float, typer.Option(parser=parse_amount, metavar="DOLLARS", help="The level premium a year.")]
