"""Recompute published figures through the product's own functions."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from upath import UPath

from lsmodel.errors import InputError
from storage.files import Location, locate
from tasks import figures


@dataclass(frozen=True)
class Figure:
    """`tolerance` is absolute, or a share of the published figure; "at least" makes that figure a floor."""

    name: str
    published: float
    computed: float
    tolerance: float
    kind: Literal["absolute", "relative", "at least"] = "absolute"

    @property
    def within_tolerance(self) -> bool:
        if self.kind == "at least":
            return bool(self.computed >= self.published - self.tolerance)
        allowed = self.tolerance * (abs(self.published) if self.kind == "relative" else 1)
        return bool(abs(self.computed - self.published) <= allowed)


@dataclass(frozen=True)
class Study:
    """Figures that are computed together. `compute` takes the paths of `files`, named within the data folder."""

    source: str
    name: str
    compute: Callable[..., Iterable[Figure]]
    files: tuple[str, ...] = ()

    def run(self, data: UPath | None) -> list[Figure]:
        return list(self.compute(*(data / name for name in self.files if data is not None)))


@dataclass(frozen=True)
class Erratum:
    source: str
    description: str


def _collect(name: str) -> list[Any]:
    modules = (f"{figures.__name__}.{module.name}" for module in pkgutil.iter_modules(figures.__path__))
    return [item for module in modules for item in getattr(importlib.import_module(module), name)]


def studies() -> list[Study]:
    return _collect("STUDIES")


def reproduce(data: Location | None = None) -> dict[str, Any]:
    """Every figure, or without the folder `data` those that need no outside file."""
    folder = None if data is None else locate(data)
    needed = sorted({name for study in studies() for name in study.files})
    if folder is not None and (absent := [name for name in needed if not (folder / name).is_file()]):
        raise InputError(f"{data} lacks {', '.join(absent)}")
    skipped = [study for study in studies() if study.files and folder is None]
    found = [
        {"source": study.source, **vars(figure), "within_tolerance": figure.within_tolerance}
        for study in studies()
        if study not in skipped
        for figure in study.run(folder)
    ]
    return {
        "figures": found,
        "outside_tolerance": sum(not figure["within_tolerance"] for figure in found),
        "skipped": [{"source": study.source, "name": study.name, "needs": study.files} for study in skipped],
        "errata": _collect("ERRATA"),
    }
