"""`lsmodel examples`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, emit

if TYPE_CHECKING:
    from storage.results.single import ExamplesSummary

EXAMPLE = "lsmodel examples --out examples"


def command(
    out: Annotated[str, typer.Option(metavar="DIR", help="The folder to write them in.")] = "examples",
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace examples that you have edited.")] = False,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Write out the example files that the manual uses."""
    from storage.examples import write_examples
    from storage.io.files import locate

    folder = locate(out)
    emit(
        {"folder": folder, "files": write_examples(folder, overwrite=overwrite)},
        screen,
        as_json=as_json,
        details=details,
    )


def screen(result: "ExamplesSummary") -> Screen:
    return Screen(answer=[f"The examples are in {result['folder']}. Its README.md says what each one is."])
