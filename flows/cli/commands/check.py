"""`lsmodel check`"""

from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, table
from flows.runtime.console import say
from lsmodel.errors import Problem

if TYPE_CHECKING:
    from storage.results import Printed

EXAMPLE = "lsmodel check policies.xlsx --premiums premiums.csv --les les.csv"


def command(
    tape: options.TapePath,
    premiums: options.PremiumsPath = None,
    les: options.LesPath = None,
    benefits: Annotated[
        str | None, typer.Option(metavar="FILE", help="Death benefits that change: policy_id, date, amount.")
    ] = None,
    as_of: options.AsOfToday = None,
    write_settings: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write how the columns were read, as settings to edit.")
    ] = None,
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    as_json: options.Json = False,
) -> None:
    """Show how a tape is read, and its problems.

    It reads the files just as `value` would, and exits 2 if there is an error.
    """
    from storage.settings import load_settings
    from tasks.value.check import check_tape, write_mapping

    settings = load_settings(config, sets or ())
    result = check_tape(
        tape, premiums=premiums, les=les, benefits=benefits, settings=settings, as_of=as_of or date.today()
    )
    if write_settings is not None:
        write_mapping(write_settings, result, settings, overwrite=overwrite)
    emit(result, as_json, show)
    if result["errors"]:
        first = result["problems"][0]
        say(f"Error: the input cannot be valued. The first of {_count(result['errors'], 'error')}: {first}", err=True)
        raise typer.Exit(2)


def show(result: "Printed") -> None:
    for file in result["files"]:
        table(
            f"{file['name']}: {file['format']}, {_count(file['rows'], 'row')}",
            ("Column", "Field", "Read as"),
            [(column["header"], column["field"], column["read_as"]) for column in file["columns"]],
            left=3,
        )
        if file["ignored_columns"]:
            say(f"Columns not read: {', '.join(file['ignored_columns'])}")
        for kind, rows in file["ignored_rows"].items():
            say(f"Rows not read, as {kind}: {', '.join(map(str, rows))}")
    say()
    for problem in result["problems"]:
        say(f"{problem['severity'].capitalize()}: {Problem(**problem)}")
    found = f"{_count(result['errors'], 'error')} and {_count(result['warnings'], 'warning')}"
    say(f"Policies: {result['policies']:,}. Lives: {result['lives']:,}. At {result['as_of']}: {found}.")


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
