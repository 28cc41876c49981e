"""`lsmodel fit`"""

from typing import Annotated, Any

import typer

from flows.cli import options
from flows.cli.screen import emit
from flows.cli.views.fit import screen

EXAMPLE = "lsmodel fit --deaths Deaths_1x1.txt --exposures Exposures_1x1.txt --ages 55-89 --out fits/national"


def _files(what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"{what} by age and year. Repeat it for a file of each sex.")


def command(
    rates: Annotated[list[str] | None, _files("Death rates")] = None,
    deaths: Annotated[list[str] | None, _files("Deaths")] = None,
    exposures: Annotated[list[str] | None, _files("Central exposures")] = None,
    sex: Annotated[
        str | None,
        typer.Option(
            "--sex", metavar="male|female|total|both", help="The sex to fit. Default: both, if the files have both."
        ),
    ] = None,
    ages: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="The ages to fit. Default: all up to 100.")
    ] = None,
    years: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="The years to fit. Default: all that the files share.")
    ] = None,
    model: Annotated[
        str | None,
        typer.Option("--model", metavar="lc|cbd|apc|rh|m7|plat", help="The model to project and save. Default: lc."),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            "--method",
            metavar="svd|poisson",
            help="Fit by least squares (svd) or by likelihood (poisson). Default: poisson, given counts of deaths.",
        ),
    ] = None,
    bootstrap: Annotated[
        int | None,
        typer.Option(metavar="N", help="Fit again to N resampled histories, to measure the uncertainty. 200 is usual."),
    ] = None,
    backtest_years: Annotated[
        int | None, typer.Option(metavar="N", help="Forecast the last N years as a test.")
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Save the fit, its projections and its charts here.")
    ] = None,
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Fit a mortality trend, and compare its models.

    With no files, it fits the embedded history of the United States that mortality.history names.
    """
    from flows.fit import fit
    from flows.runtime.execution import Execution

    summary = fit(
        rates=rates or (),
        deaths=deaths or (),
        exposures=exposures or (),
        sex=sex and {"m": "male", "f": "female"}.get(sex.lower(), sex.lower()),
        ages=ages,
        years=years,
        model=model and model.lower(),
        method=method and method.lower(),
        bootstrap=bootstrap,
        backtest_years=backtest_years,
        out=out,
        config=config,
        settings=sets or (),
        overwrite=overwrite,
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(summary, screen, as_json=as_json, details=details)
