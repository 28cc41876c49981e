"""The look that every chart shares. Figures are made without pyplot, so they need no screen and suit any thread."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from upath import UPath

from storage.io.files import write_bytes
from tasks.presentation.styles import short_money

COLOURS = ("#1f4e79", "#c55a11", "#548235", "#7f6aa3", "#7f7f7f", "#bf9000")


def new_chart(rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (7, 3.6)) -> tuple[Figure, list[Axes]]:
    """A figure of `size` inches, and its panels row by row."""
    figure = Figure(figsize=size, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in panels:
        panel.set_prop_cycle(color=COLOURS)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e6e6e6", linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, panels


def money_ticks() -> FuncFormatter:
    return FuncFormatter(lambda dollars, _: short_money(dollars))


def chart_bytes(figure: Figure, kind: str = "png") -> bytes:
    figure.savefig(buffer := io.BytesIO(), format=kind, dpi=130)
    return buffer.getvalue()


def write_chart(path: UPath, figure: Figure) -> None:
    """The suffix of `path` sets the format."""
    write_bytes(path, chart_bytes(figure, path.suffix.lstrip(".")))
