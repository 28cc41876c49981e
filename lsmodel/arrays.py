"""Array types, and a base for value objects that hold one array for each column of a table."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Keys = NDArray[np.uint64]
Dates = NDArray[np.datetime64]
Texts = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Columns:
    """Arrays that share their first axis."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def columns(self) -> dict[str, NDArray[Any]]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def take(self, rows: Ints | Bools | slice) -> Self:
        return replace(self, **{name: column[rows] for name, column in self.columns().items()})

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        return cls(**{field.name: np.concatenate([getattr(x, field.name) for x in parts]) for field in fields(cls)})


def group_starts(group: Ints, groups: int) -> Ints:
    """Offsets into sorted `group`: group `g` holds the rows from `starts[g]` up to `starts[g + 1]`."""
    return np.searchsorted(group, np.arange(groups + 1))


def group_rows(group: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """The rows of sorted `group` that belong to each of `wanted`, and each such row's position in `wanted`."""
    start = np.searchsorted(group, wanted)
    count = np.searchsorted(group, wanted, side="right") - start
    owner = np.repeat(np.arange(len(wanted)), count)
    return np.arange(len(owner)) + (start - (np.cumsum(count) - count))[owner], owner
