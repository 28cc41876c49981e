"""`lsmodel check`"""

import shlex
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, count_of, emit, typed_path
from flows.cli.terminal import table
from flows.runtime.console import say
from lsmodel.errors import Problem

if TYPE_CHECKING:
    from storage.results import Printed
    from tasks.presentation.blocks import Block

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
    details: options.Details = False,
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
    given = {"premiums": premiums, "les": les, "benefits": benefits, "config": config}
    words = [typed_path(tape), *(f"--{flag} {typed_path(path)}" for flag, path in given.items() if path)]
    words += [f"--set {shlex.quote(each)}" for each in sets or ()]
    emit(result, partial(screen, inputs=" ".join(words)), as_json=as_json, details=details)
    if result["errors"]:
        first = result["problems"][0]
        say(f"Error: the input cannot be valued. The first of {count_of(result['errors'], 'error')}: {first}", err=True)
        raise typer.Exit(2)


def screen(result: "Printed", *, inputs: str) -> Screen:
    errors = [f"Error: {Problem(**x)}" for x in result["problems"] if x["severity"] == "error"]
    parts: list[Block | str] = [*errors]
    for file in result["files"]:
        title = f"{file['name']}: {file['format']}, {count_of(file['rows'], 'row')}"
        columns = [(column["header"], column["field"], column["read_as"]) for column in file["columns"]]
        parts.append(table(title, ("Column", "Field", "Read as"), columns, left=3))
        if file["ignored_columns"]:
            parts.append(f"Columns not read: {', '.join(file['ignored_columns'])}")
        parts += [f"Rows not read, as {kind}: {', '.join(map(str, x))}" for kind, x in file["ignored_rows"].items()]
    found = f"{count_of(result['errors'], 'error')} and {count_of(result['warnings'], 'warning')}"
    return Screen(
        answer=[
            "The input cannot be valued until its errors are mended." if errors else "The input can be valued.",
            f"Policies: {result['policies']:,}. Lives: {result['lives']:,}. At {result['as_of']}: {found}.",
        ],
        details=parts,
        support=errors or None,
        warnings=[str(Problem(**x)) for x in result["problems"] if x["severity"] == "warning"],
        warnings_shown=3 if errors else 10,
        next_step="" if errors else f"lsmodel value {inputs} --as-of {result['as_of']} --out run",
    )
