"""`lsmodel reproduce`"""

from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli import options
from flows.cli.screen import Screen, count_of, emit, pick

if TYPE_CHECKING:
    from storage.results.reproduce import ReproduceSummary

EXAMPLE = "lsmodel reproduce --data mortality-data"


def command(
    data: Annotated[
        str | None, typer.Option(metavar="DIR", help="A folder with the public data that some figures need.")
    ] = None,
    details: options.Details = False,
    as_json: options.Json = False,
) -> None:
    """Check lsmodel against published figures.

    Computes each figure again, says where it comes from, and lists the known differences with their size. Exits 1 if
    a figure is outside its tolerance. A known difference is only listed, and never fails.
    """
    from tasks.validation.reproduce import reproduce

    result = reproduce(data)
    emit(result, screen, as_json=as_json, details=details)
    if result["outside_tolerance"]:
        raise typer.Exit(1)


def screen(result: "ReproduceSummary") -> Screen:
    from tasks.presentation.views import reproduce as figures

    blocks, total, outside = list(figures.figures(result)), len(result["figures"]), result["outside_tolerance"]
    skipped = count_of(len(result["skipped"]), "study", "studies")
    return Screen(
        answer=[
            f"Of {total:,} figures, {total - outside:,} are within their tolerance, and {outside:,} outside it.",
            f"Add --data for the {skipped} that could not be run without it." if result["skipped"] else "",
        ],
        details=blocks,
        support=[*pick(blocks, "The count"), blocks[-1]],
        warnings=[
            f"{x['source']}, {x['name']}: expected {x['published']:g}, but computed {x['computed']:g}"
            for x in result["figures"]
            if not x["within_tolerance"]
        ],
    )
