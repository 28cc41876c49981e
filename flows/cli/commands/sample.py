"""`lsmodel sample`"""

from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.cli import options
from flows.cli.screen import Screen, count_of, emit, typed_path
from flows.cli.terminal import money

if TYPE_CHECKING:
    from storage.results.single import SampleSummary

EXAMPLE = "lsmodel sample --policies 1000 --seed 7 --mix realistic --out sample"


def command(
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder for the three files.")],
    policies: Annotated[int, typer.Option(min=1, max=5_000_000, metavar="N", help="The number of policies.")] = 200,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="The same seed gives the same pool.")] = 1,
    start: Annotated[
        date | None,
        typer.Option(
            parser=options.parse_date,
            metavar="DATE",
            help="The date of the first scheduled premium. Default: 2026-01-01.",
        ),
    ] = None,
    history_years: Annotated[
        float,
        typer.Option(
            min=0, max=20, metavar="YEARS", help="Give the fund this many years of past purchases, deaths and sales."
        ),
    ] = 0,
    on_offer: Annotated[
        bool, typer.Option("--on-offer", help="Write a seller's tape, with asking prices and ids of its own.")
    ] = False,
    mix: Annotated[
        Literal["simple", "realistic"],
        typer.Option(help="A realistic mix adds second-to-die policies, fees, loans, maturities and rising premiums."),
    ] = "simple",
    overwrite: options.Overwrite = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Write a synthetic pool, to try lsmodel on.

    The files are policies.csv, premiums.csv and lsmodel.toml, which lists every setting.
    """
    from lsmodel.errors import InputError
    from lsmodel.mortality import MortalityBasis
    from lsmodel.synthetic import synthetic_history, synthetic_market, synthetic_pool
    from storage.io.files import locate
    from storage.mortality_data.embedded import vbt
    from storage.tapes.sample import CONFIG, PREMIUMS, TAPE, write_sample

    folder, day = locate(out), start or date(2026, 1, 1)
    realistic = mix == "realistic"
    if on_offer and history_years:
        raise InputError("a tape on offer has no history; give only one of --on-offer and --history-years")
    if on_offer:
        pool = synthetic_market(policies, seed, day, basis=MortalityBasis(vbt()), realistic=realistic)[0]
    elif history_years:
        pool = synthetic_history(
            policies, seed, day, years=history_years, basis=MortalityBasis(vbt()), realistic=realistic
        )
    else:
        pool = synthetic_pool(policies, seed, day, realistic=realistic)
    write_sample(folder, pool, overwrite=overwrite)
    sizes = {"policies": len(pool), "lives": len(pool.lives), "face": pool.policies.face.sum()}
    files = {"tape": folder / TAPE, "premiums": folder / PREMIUMS, "config": folder / CONFIG}
    emit(sizes | files, partial(screen, day=day), as_json=as_json, details=details)


def screen(result: "SampleSummary", *, day: date) -> Screen:
    policies, lives = count_of(result["policies"], "synthetic policy", "synthetic policies"), result["lives"]
    tape, premiums, config = map(typed_path, (result["tape"], result["premiums"], result["config"]))
    return Screen(
        answer=[f"Wrote {policies} on {count_of(lives, 'life', 'lives')}, face {money(result['face'])}."],
        next_step=f"lsmodel value {tape} --premiums {premiums} --config {config} --as-of {day} --out run",
    )
