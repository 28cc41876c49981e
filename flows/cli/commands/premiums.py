"""`lsmodel premiums`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, count_of, emit
from flows.cli.terminal import money

if TYPE_CHECKING:
    from storage.results.premiums import PremiumsSummary

EXAMPLE = "lsmodel premiums accounts.csv --illustrations ledgers.csv --as-of 2026-01-01 --out premiums.csv"

_FILES = {
    "rates": "The solved rates are in {}, beside the ledgers' values.",
    "benefits": "The benefits change, so also give {} to `lsmodel value` as --benefits.",
    "policies": "Each policy's figures are in {}.",
}


def command(
    accounts: Annotated[
        str,
        typer.Argument(
            metavar="ACCOUNTS",
            help="A row per policy: policy_id, face, account_value and crediting_rate, and optionally "
            "premium_load, monthly_fee, unit_charge, target_account_value, benefit_option, a loan, "
            "a guarantee and a tape's columns.",
        ),
    ],
    as_of: options.AsOf,
    out: Annotated[str, typer.Option(metavar="FILE", help="The CSV file for the premium schedule.")],
    rates: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Cost-of-insurance rates: policy_id, date, and the monthly rate for each 1,000 at risk.",
        ),
    ] = None,
    illustrations: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="The carriers' illustrations, in place of rates. Each row is a policy year: policy_id, date, "
            "premium, account_value, death_benefit.",
        ),
    ] = None,
    tape: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A tape with the insured lives and their LEs, if the accounts lack them."),
    ] = None,
    les: options.LesPath = None,
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Find the least premiums of universal life policies."""
    from storage.settings import load_settings
    from tasks.premiums.schedule import write_premiums

    summary = write_premiums(
        accounts,
        rates,
        illustrations=illustrations,
        tape=tape,
        les=les,
        as_of=as_of,
        out=out,
        settings=load_settings(config, sets or ()),
        overwrite=overwrite,
    )
    emit(summary, screen, as_json=as_json, details=details)


def screen(result: "PremiumsSummary") -> Screen:
    from tasks.presentation.blocks import Remark
    from tasks.presentation.views.premiums import least_premiums

    blocks = list(least_premiums(result))
    totals = [x.text for x in blocks if isinstance(x, Remark) and x.text.startswith("The first year's")]
    guessed = result["extrapolated_value"]
    return Screen(
        answer=[
            f"Found the least premiums that keep {count_of(result['policies'], 'policy', 'policies')} in force.",
            *totals,
            f"Premiums worth {money(guessed)} rest on extrapolated rates." if guessed else "",
        ],
        details=blocks,
        warnings=result["warnings"],
        where=[
            f"The schedule is in {result['schedule']}; give it to `lsmodel value` as --premiums.",
            *(_FILES[name].format(path) for name, path in result["files"].items()),
        ],
    )
