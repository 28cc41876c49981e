"""`lsmodel reproduce`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, show_blocks

if TYPE_CHECKING:
    from storage.results.reproduce import ReproduceSummary

EXAMPLE = "lsmodel reproduce --data mortality-data"


def command(
    data: Annotated[
        str | None, typer.Option(metavar="DIR", help="A folder with the public data that some figures need.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Check lsmodel against published figures.

    Computes each figure again, says where it comes from, and lists the known differences with their size. Exits 1 if
    a figure is outside its tolerance; a known difference has none.
    """
    from tasks.validation.reproduce import reproduce

    result = reproduce(data)
    emit(result, as_json, show)
    if result["outside_tolerance"]:
        raise typer.Exit(1)


def show(result: "ReproduceSummary") -> None:
    from tasks.presentation.views import reproduce as figures

    show_blocks(figures.figures(result))
