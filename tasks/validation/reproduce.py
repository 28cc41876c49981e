"""Recompute published figures through the product's own functions."""

from types import ModuleType
from typing import get_args

from lsmodel.errors import InputError
from storage.io.files import Location, locate
from storage.results import record
from storage.results.reproduce import (
    ComparisonRecord,
    DifferenceRecord,
    ErratumRecord,
    FigureRecord,
    Origin,
    OriginCount,
    ReproduceSummary,
)
from tasks.validation.study import Comparison, Difference, Figure, Study


def _papers() -> list[ModuleType]:
    """Each has `STUDIES` and `ERRATA`. They are imported late, since they load most of the mathematics."""
    from tasks.validation import (
        adverse_selection,
        filings,
        imputed_sex,
        information_theory,
        mortality_fits,
        pool_monte_carlo,
        pool_values,
        rbo_hedging,
        tranching,
    )

    return [
        pool_monte_carlo,
        imputed_sex,
        pool_values,
        information_theory,
        mortality_fits,
        adverse_selection,
        rbo_hedging,
        tranching,
        filings,
    ]


def studies() -> list[Study]:
    return [study for paper in _papers() for study in paper.STUDIES]


def reproduce(data: Location | None = None) -> ReproduceSummary:
    """Every figure, or without the folder `data` those that need no outside file."""
    folder = None if data is None else locate(data)
    needed = sorted({name for study in studies() if not study.optional for name in study.files})
    if folder is not None and (absent := [name for name in needed if not (folder / name).is_file()]):
        raise InputError(f"{data} lacks {', '.join(absent)}")
    skipped = [study for study in studies() if not study.can_run(folder)]
    found = [(study.source, finding) for study in studies() if study not in skipped for finding in study.run(folder)]
    figures = [
        record(FigureRecord, each, source=source, within_tolerance=each.within_tolerance, weak=each.weak)
        for source, each in found
        if isinstance(each, Figure)
    ]
    gaps = [(each, {"source": source, "difference": each.computed - each.published}) for source, each in found]
    return {
        "figures": figures,
        "outside_tolerance": _count(figures)["outside_tolerance"],
        "by_origin": {name: _count([x for x in figures if x["origin"] == name]) for name in get_args(Origin)},
        "known_differences": [record(DifferenceRecord, x, gap) for x, gap in gaps if isinstance(x, Difference)],
        "comparisons": [record(ComparisonRecord, x, gap) for x, gap in gaps if isinstance(x, Comparison)],
        "skipped": [{"source": study.source, "name": study.name, "needs": list(study.files)} for study in skipped],
        "errata": [record(ErratumRecord, erratum) for paper in _papers() for erratum in paper.ERRATA],
    }


def _count(figures: list[FigureRecord]) -> OriginCount:
    return {
        "figures": len(figures),
        "outside_tolerance": sum(not figure["within_tolerance"] for figure in figures),
        "weak": sum(figure["weak"] for figure in figures),
    }
