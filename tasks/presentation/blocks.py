"""The parts of a result, apart from how the terminal, the page or the workbook sets them out.

A block is `private` if it can hold an id, health data, a path, or free text from the user's files. An anonymous
report drops it whole. One that is `page_only` is left out of the workbook, which has the same in another form.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar

from tasks.presentation.styles import Style

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Fact = tuple[str, object, Style]
"""A label, a figure and its style."""


@dataclass(frozen=True, eq=False)
class Block:
    kind: ClassVar[str]
    private: bool = field(default=False, kw_only=True)
    page_only: bool = field(default=False, kw_only=True)


@dataclass(frozen=True, eq=False)
class Remark(Block):
    """The report sets a note of `method` at the back, and one that is a `lead` in larger type."""

    kind = "note"
    text: str
    alert: bool = False
    method: bool = False
    lead: bool = False


@dataclass(frozen=True)
class Tile:
    label: str
    figure: str
    detail: str


@dataclass(frozen=True, eq=False)
class Headlines(Block):
    """On the page only."""

    kind = "headlines"
    tiles: Sequence[Tile]


@dataclass(frozen=True, eq=False)
class Chart(Block):
    """On the page only, which calls `draw` with `charts.report`. So no one else waits for matplotlib."""

    kind = "chart"
    title: str
    draw: Callable[[ModuleType], "Figure"]


@dataclass(frozen=True, eq=False)
class Facts(Block):
    kind = "facts"
    title: str
    rows: Sequence[Fact]
    on_page: bool = True


@dataclass(frozen=True, eq=False)
class Table(Block):
    """`columns` gives the header and the style of each column of `records` that is shown; no other is.

    The page has the first `page_rows` rows, which the reader can sort and search if the table is `searchable`. In the
    workbook a table with a `sheet` has that sheet to itself.
    """

    kind = "table"
    title: str
    records: "pd.DataFrame | Sequence[Mapping[str, object]]"
    columns: Mapping[str, tuple[str, Style]]
    page_rows: int = 30
    sheet: str | None = None
    has_total: bool = False
    searchable: bool = False

    @property
    def headers(self) -> list[str]:
        return [header for header, _ in self.columns.values()]

    @property
    def styles(self) -> list[Style]:
        return [style for _, style in self.columns.values()]

    def rows(self) -> Iterator[tuple[Any, ...]]:
        if not isinstance(self.records, Sequence):
            return iter(self.records[list(self.columns)].itertuples(index=False, name=None))
        return (tuple(record[key] for key in self.columns) for record in self.records)


@dataclass(frozen=True, eq=False)
class Chapter:
    """Chapters with the same `sheet` follow one another on it, and those with the same `question` on the page.

    A chapter that has a `gist` is folded away under those words, until it is wanted or printed.
    """

    title: str
    sheet: str
    blocks: Iterable[Block]
    gist: str = ""
    question: str = ""
