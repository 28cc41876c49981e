"""`lsmodel reproduce`"""

from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.terminal import emit, table
from flows.runtime.console import say

if TYPE_CHECKING:
    from storage.results.figures import FigureRecord, ReproduceSummary

EXAMPLE = "lsmodel reproduce --data mortality-data"


def command(
    data: Annotated[str | None, typer.Option(metavar="DIR", help="The outside files that some figures need.")] = None,
    as_json: options.Json = False,
) -> None:
    """Recompute the papers' published figures.

    Exits 1 if one is outside its tolerance.
    """
    from tasks.figures.reproduce import reproduce

    result = reproduce(data)
    emit(result, as_json, show)
    if result["outside_tolerance"]:
        raise typer.Exit(1)


def show(result: "ReproduceSummary") -> None:
    for source, figures in groupby(result["figures"], key=lambda figure: figure["source"]):
        table(source, ("Figure", "Published", "Computed", "Tolerance", ""), map(_row, figures))
    say("\nErrata")
    for erratum in result["errata"]:
        say(f"- {erratum['source']}: {erratum['description']}")
    say()
    for study in result["skipped"]:
        say(f"Skipped without --data: {study['source']}, {study['name']} (needs {', '.join(study['needs'])})")
    say(f"{len(result['figures'])} figures, {result['outside_tolerance']} outside their tolerance.")


def _row(figure: "FigureRecord") -> tuple[str, ...]:
    tolerance = {"relative": f"{100 * figure['tolerance']:g}%", "at least": "at least"}
    return (
        figure["name"],
        f"{figure['published']:,.10g}",
        "n/a" if figure["computed"] is None else f"{figure['computed']:,.9g}",
        tolerance.get(figure["kind"], f"{figure['tolerance']:g}"),
        "ok" if figure["within_tolerance"] else "OUTSIDE",
    )
