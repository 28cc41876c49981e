"""Figures beside their sources': those with a tolerance, those that we miss, and those on assumed inputs."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from storage.results.reproduce import ComparisonRecord, DifferenceRecord, FigureRecord, ReproduceSummary
from tasks.presentation.blocks import Block, Remark, Table
from tasks.presentation.styles import COUNT, TEXT, Style

_PRINTED, _COMPUTED = (Style("General", f"{{:,.{digits}g}}".format) for digits in (10, 9))
_ROUGH = Style("General", lambda figure: f"{float(f'{figure:.4g}'):,.10g}" if abs(figure) < 1e3 else f"{figure:,.0f}")
_ORIGINS = {
    "published": "Printed by the source",
    "derived": "Derived by us, with another method",
    "property": "Inequalities that the source states",
}


def figures(result: ReproduceSummary) -> Iterator[Block]:
    for source, rows in groupby(result["figures"], key=lambda figure: figure["source"]):
        yield Table(
            source,
            [_figure_row(row) for row in rows],
            {
                "name": ("Figure", TEXT),
                "origin": ("Origin", TEXT),
                "published": ("Expected", _PRINTED),
                "computed": ("Computed", _COMPUTED),
                "allowed": ("Tolerance", TEXT),
                "verdict": ("", TEXT),
            },
        )
    yield from _gaps("Known differences", [(row, row["cause"]) for row in result["known_differences"]])
    yield from _gaps("On assumed inputs", [(row, row["assumed"]) for row in result["comparisons"]])
    yield from (Remark(f"Erratum in {each['source']}: {each['description']}") for each in result["errata"])
    for study in result["skipped"]:
        yield Remark(f"Skipped: {study['source']}, {study['name']}. It needs --data with {', '.join(study['needs'])}.")
    yield Table(
        "The count",
        [{**count, "origin": _ORIGINS[origin]} for origin, count in result["by_origin"].items()],
        {
            "origin": ("Origin", TEXT),
            "figures": ("Figures", COUNT),
            "outside_tolerance": ("Outside their tolerance", COUNT),
            "weak": ("Weak: would pass without the effect studied", COUNT),
        },
    )
    yield Remark(
        f"Beside these are {len(result['known_differences'])} known differences and {len(result['comparisons'])} "
        "comparisons on assumed inputs, which have no tolerance."
    )


def _figure_row(figure: FigureRecord) -> dict[str, object]:
    allowed = {"relative": f"{100 * figure['tolerance']:g}%", "at least": "at least"}
    verdict = "OUTSIDE" if not figure["within_tolerance"] else "ok, but weak" if figure["weak"] else "ok"
    return {**figure, "allowed": allowed.get(figure["kind"], f"{figure['tolerance']:g}"), "verdict": verdict}


def _gaps(title: str, worded: Sequence[tuple[DifferenceRecord | ComparisonRecord, str]]) -> Iterator[Block]:
    """A table for each run of rows that share their source and their words, and then the words."""
    for (source, words), group in groupby(worded, key=lambda pair: (pair[0]["source"], pair[1])):
        yield Table(
            f"{title}: {source}",
            [row for row, _ in group],
            {
                "name": ("Figure", TEXT),
                "published": ("Published", _ROUGH),
                "computed": ("Computed", _ROUGH),
                "difference": ("Difference", _ROUGH),
            },
        )
        yield Remark(words)
