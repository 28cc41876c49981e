"""Recompute published figures through the product's own functions."""

from types import ModuleType

from lsmodel.errors import InputError
from storage.files import Location, locate
from storage.results import record
from storage.results.figures import ErratumRecord, FigureRecord, ReproduceSummary
from tasks.figures.study import Study


def _papers() -> list[ModuleType]:
    """Each has `STUDIES` and `ERRATA`. They are imported late, since they load most of the mathematics."""
    from tasks.figures import (
        adverse_selection,
        imputed_sex,
        information_theory,
        mortality_fits,
        pool_monte_carlo,
        rbo_hedging,
        tranching,
    )

    return [
        adverse_selection,
        imputed_sex,
        information_theory,
        mortality_fits,
        pool_monte_carlo,
        rbo_hedging,
        tranching,
    ]


def studies() -> list[Study]:
    return [study for paper in _papers() for study in paper.STUDIES]


def reproduce(data: Location | None = None) -> ReproduceSummary:
    """Every figure, or without the folder `data` those that need no outside file."""
    folder = None if data is None else locate(data)
    needed = sorted({name for study in studies() for name in study.files})
    if folder is not None and (absent := [name for name in needed if not (folder / name).is_file()]):
        raise InputError(f"{data} lacks {', '.join(absent)}")
    skipped = [study for study in studies() if study.files and folder is None]
    found = [
        record(FigureRecord, figure, source=study.source, within_tolerance=figure.within_tolerance)
        for study in studies()
        if study not in skipped
        for figure in study.run(folder)
    ]
    return {
        "figures": found,
        "outside_tolerance": sum(not figure["within_tolerance"] for figure in found),
        "skipped": [{"source": study.source, "name": study.name, "needs": list(study.files)} for study in skipped],
        "errata": [record(ErratumRecord, erratum) for paper in _papers() for erratum in paper.ERRATA],
    }
