"""`lsmodel premiums`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, money, table
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.premiums import PremiumsSummary

EXAMPLE = "lsmodel premiums accounts.csv --rates coi-rates.csv --as-of 2026-01-01 --out premiums.csv"

_POLICIES_SHOWN = 20


def command(
    accounts: Annotated[
        str,
        typer.Argument(
            metavar="ACCOUNTS",
            help="A row a policy: policy_id, face, account_value and crediting_rate, and optionally premium_load, "
            "monthly_fee, unit_charge, target_account_value, benefit_divisor and benefit_option.",
        ),
    ],
    rates: Annotated[
        str, typer.Option(metavar="FILE", help="policy_id, date, rate: the monthly cost of 1,000 at risk from then.")
    ],
    as_of: options.AsOf,
    out: Annotated[str, typer.Option(metavar="FILE", help="The schedule, as CSV.")],
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    as_json: options.Json = False,
) -> None:
    """Find the least premiums of universal life policies."""
    from storage.settings import load_settings
    from tasks.premiums.schedule import write_premiums

    settings = load_settings(config, sets or ())
    emit(write_premiums(accounts, rates, as_of=as_of, out=out, settings=settings, overwrite=overwrite), as_json, show)


def show(result: "PremiumsSummary") -> None:
    table(
        f"Least premiums from {result['as_of']}",
        ("Policy", "First cost of insurance", "First premium", "Premiums in a year", "Rates end"),
        [
            (
                policy["policy_id"],
                f"${policy['cost_of_insurance']:,.2f}",
                policy["first_premium_date"] or "none",
                money(policy["first_year_premiums"]),
                policy["last_date"],
            )
            for policy in result["first_policies"][:_POLICIES_SHOWN]
        ],
    )
    if result["policies"] > _POLICIES_SHOWN:
        say(f" and {result['policies'] - _POLICIES_SHOWN:,} more")
    for warning in result["warnings"]:
        say(f"Warning: {warning}")
    say(f"\nThe first year's premiums are {money(result['first_year_premiums'])}.")
    say(f"The schedule is in {result['schedule']}; give it to `lsmodel value` as --premiums.")
