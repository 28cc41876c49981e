"""A figure that a paper prints, and the study that computes it again."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

from upath import UPath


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
