"""A figure that a source prints, and the study that computes it again."""

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

from upath import UPath

from storage.results.reproduce import Origin


@dataclass(frozen=True)
class Figure:
    """`tolerance` is absolute, or a share of the published figure; "at least" makes that figure a floor.

    origin: whether the source prints the figure, we derived it by another method, or it is an inequality that the
        source states.
    without_effect: what would be computed if the effect that the source studies were absent, where that is known.
    """

    name: str
    published: float
    computed: float
    tolerance: float
    kind: Literal["absolute", "relative", "at least"] = "absolute"
    _: KW_ONLY
    origin: Origin = "published"
    without_effect: float | None = None

    @property
    def within_tolerance(self) -> bool:
        if self.kind == "at least":
            return bool(self.computed >= self.published - self.tolerance)
        allowed = self.tolerance * (abs(self.published) if self.kind == "relative" else 1)
        return bool(abs(self.computed - self.published) <= allowed)

    @property
    def weak(self) -> bool:
        """Whether the tolerance is so wide that a model without the effect would pass too."""
        return self.without_effect is not None and replace(self, computed=self.without_effect).within_tolerance


def inequality(name: str, ratio: float) -> Figure:
    """A ratio that the source shows to be at least 1."""
    return Figure(name, 1, ratio, 0, "at least", origin="property")


@dataclass(frozen=True)
class Difference:
    """A printed figure that we do not match, and what is known of the `cause`. It has no tolerance."""

    name: str
    published: float
    computed: float
    cause: str


@dataclass(frozen=True)
class Comparison:
    """A printed figure whose inputs are not public, beside ours on the inputs that were `assumed` in their place."""

    name: str
    published: float
    computed: float
    assumed: str


Finding = Figure | Difference | Comparison


@dataclass(frozen=True)
class Study:
    """Findings that are computed together. `compute` takes the paths of `files`, named within the data folder.

    One that is `optional` is passed over if the folder lacks them.
    """

    source: str
    name: str
    compute: Callable[..., Iterable[Finding]]
    files: tuple[str, ...] = ()
    optional: bool = False

    def can_run(self, data: UPath | None) -> bool:
        return all(data is not None and (data / name).is_file() for name in self.files)

    def run(self, data: UPath | None) -> list[Finding]:
        return list(self.compute(*(data / name for name in self.files if data is not None)))


@dataclass(frozen=True)
class Erratum:
    source: str
    description: str
