"""`lsmodel offer`"""

import json
from datetime import date
from typing import Annotated, Any

import typer

from flows.cli import options
from flows.cli.screen import emit
from flows.cli.views.offer import bids_screen, case_screen
from lsmodel.errors import InputError

EXAMPLE = "lsmodel offer --age 80 --sex female --face 1000000 --annual-premium 16245 --wealth 500000 --hurdle 0.04"

_CASE, _TAPE, _RUN = "one case", "--tape", "--run"
_NEEDED = {_CASE: ("age", "sex", "face", "annual_premium"), _TAPE: ("tape", "as_of", "out"), _RUN: ("run",)}
_ON_A_CLUSTER = ("scheduler", "workers")
_OF_A_CASE = ("wealth", "surrender_value", "le_months", "multiplier", "smoker", "table", "fit", "sweep", "plot")
_OPTIONAL = {
    _CASE: (*_OF_A_CASE, "as_of"),
    _TAPE: ("premiums", "les", "benefits", "overwrite", *_ON_A_CLUSTER),
    _RUN: _ON_A_CLUSTER,
}


def _amount(metavar: str, text: str) -> Any:
    return typer.Option(parser=options.parse_amount, metavar=metavar, help=text)


def _positive(metavar: str, text: str) -> Any:
    return typer.Option(parser=options.parse_positive, metavar=metavar, help=text)


def command(
    age: Annotated[float | None, _amount("YEARS", "The insured's age.")] = None,
    sex: Annotated[
        str | None, typer.Option("--sex", parser=options.parse_sex, metavar="male|female", help="The insured's sex.")
    ] = None,
    face: Annotated[float | None, _positive("DOLLARS", "The death benefit.")] = None,
    annual_premium: Annotated[float | None, _amount("DOLLARS", "The level premium a year.")] = None,
    wealth: Annotated[float | None, _amount("DOLLARS", "The holder's other wealth. Default: a range is shown.")] = None,
    surrender_value: Annotated[float | None, _amount("DOLLARS", "What the insurer would pay on surrender.")] = None,
    hurdle: Annotated[float | None, _amount("RATE", "The return that the buyer needs: 0.08 is 8%.")] = None,
    risk_aversion: Annotated[float | None, _amount("NUMBER", "The holder's dislike of risk. Default: 1.584.")] = None,
    bequest_motive: Annotated[
        float | None, _amount("NUMBER", "How much the holder cares for heirs. Default: 1.")
    ] = None,
    le_months: Annotated[float | None, _positive("MONTHS", "The insured's life expectancy.")] = None,
    multiplier: Annotated[float | None, _positive("FACTOR", "In place of an LE: 2.5 is 250% of the table.")] = None,
    smoker: Annotated[bool, typer.Option("--smoker", help="Use the smokers' table.")] = False,
    table: Annotated[
        str | None, typer.Option(metavar="FILE", help="Your own life table, with the columns age and q.")
    ] = None,
    fit: Annotated[str | None, typer.Option(metavar="DIR", help="Project the life table from a saved fit.")] = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=A,B,C", help="Vary hurdle, wealth, risk_aversion or bequest_motive. Repeat it."),
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Chart what holders ask, and the buyer's profit.")
    ] = None,
    tape: Annotated[str | None, typer.Option(metavar="FILE", help="Price the policies on this tape.")] = None,
    premiums: options.PremiumsPath = None,
    les: options.LesPath = None,
    benefits: Annotated[
        str | None, typer.Option(metavar="FILE", help="Death benefits that change: policy_id, date, amount.")
    ] = None,
    as_of: Annotated[
        date | None,
        typer.Option(parser=options.parse_date, metavar="DATE", help="The pricing date. Default for one case: today."),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="PATH", help="Where a tape's bids go: a CSV file or a folder.")
    ] = None,
    overwrite: options.Overwrite = False,
    run: Annotated[str | None, typer.Option("--run", metavar="RUN", help="Price a finished run's policies.")] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Find what to bid when sellers know their health.

    The healthy are the first to sell, so a buyer who pays the fair price earns less than the hurdle. This finds the
    highest price that still earns it: for one case, for a tape (--tape), or for a finished run (--run).
    """
    _check_flags({name for name, value in locals().items() if value is not None and value is not False})
    flags = {
        "offer.hurdle": hurdle,
        "offer.risk_aversion": risk_aversion,
        "offer.bequest_motive": bequest_motive,
        "mortality.fit": fit,
    }
    settings = [
        *(sets or ()),
        *(f"{key}={json.dumps(x, ensure_ascii=False)}" for key, x in flags.items() if x is not None),
    ]
    if age is not None and face is not None and annual_premium is not None:
        from storage.settings import load_settings
        from tasks.offer.case import Holding, price_case
        from tasks.offer.life_table import Insured

        case = price_case(
            Insured(
                age=age,
                female=sex == "female",
                smoker=smoker,
                on_fit=fit is not None,
                le_months=le_months,
                multiplier=multiplier,
                table=table,
            ),
            Holding(face=face, annual_premium=annual_premium, wealth=wealth, surrender_value=surrender_value),
            as_of=as_of or date.today(),
            settings=load_settings(config, settings),
            sweeps=_parse_sweeps(sweep or []),
            plot=plot,
        )
        emit(case, case_screen, as_json=as_json, details=details)
    else:
        from flows.offer import offer, offer_tape
        from flows.runtime.execution import Execution

        execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
        if tape and as_of and out:
            result = offer_tape(
                tape,
                as_of=as_of,
                out=out,
                premiums=premiums,
                les=les,
                benefits=benefits,
                overwrite=overwrite,
                config=config,
                settings=settings,
                execution=execution,
            )
        else:
            result = offer(str(run), config=config, settings=settings, execution=execution)
        emit(result, bids_screen, as_json=as_json, details=details)


def _check_flags(given: set[str]) -> None:
    """The command prices one case, a tape or a run, and each takes its own flags."""

    def written(names: list[str]) -> str:
        return ", ".join(f"--{name.replace('_', '-')}" for name in names)

    kind = _RUN if "run" in given else _TAPE if "tape" in given else _CASE
    particular = {name for table in (_NEEDED, _OPTIONAL) for names in table.values() for name in names}
    if stray := sorted(given & particular - {*_NEEDED[kind], *_OPTIONAL[kind]}):
        raise InputError(f"{written(stray)} cannot be used with {kind}")
    if missing := [name for name in _NEEDED[kind] if name not in given]:
        raise InputError(f"{kind} needs {written(missing)}" + ("; or give --tape or --run" if kind == _CASE else ""))


def _parse_sweeps(texts: list[str]) -> dict[str, list[float]]:
    sweeps: dict[str, list[float]] = {}
    for text in texts:
        name, _, listed = text.partition("=")
        try:
            values = [options.parse_amount(value) for value in listed.split(",")]
        except typer.BadParameter:
            raise InputError(f"--sweep takes a name and numbers, as in hurdle=0.04,0.06, but found {text!r}") from None
        sweeps.setdefault(name.strip().replace("-", "_"), []).extend(values)
    return sweeps
