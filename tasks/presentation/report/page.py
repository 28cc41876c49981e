"""An HTML page: one file with nothing to fetch, which can be read whole with its script switched off."""

import base64
import hashlib
import io
import itertools
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.backends.backend_svg import FigureCanvasSVG

from tasks.presentation.blocks import Block, Chapter, Chart, Facts, Table
from tasks.presentation.charts import report as charts
from tasks.presentation.report.content import Content
from tasks.presentation.styles import COUNT, DATE, MILLIONS, MONEY, SHORT_MONEY, TEXT

_IN_MILLIONS_FROM = 1e9
_LOOK: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "lsmodel", "font.size": 9, "axes.edgecolor": "#8a939c"}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def render_page(content: Content, chapters: Sequence[Chapter]) -> bytes:
    """A run's report. The page allows no script but its own, which it knows by its hash."""
    script = files(__package__).joinpath("page.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return render("page.html", chapters, content=content, summary=content.summary, script=Markup(script), digest=digest)


def render(template: str, chapters: Sequence[Chapter], **values: object) -> bytes:
    """The template escapes all that it is given, but for the charts, whose text matplotlib has escaped."""
    numbers = itertools.count(1)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"svg": lambda chart: _svg(chart, f"chart{next(numbers)}-"), "cells": _cells}
    environment.filters |= {"day": DATE, "whole": COUNT, "short_money": SHORT_MONEY}
    environment.tests["text_style"] = lambda style: style is TEXT
    environment.filters["anchor"] = lambda heading: "-".join(re.findall(r"\w+", heading.lower()))
    sections: dict[str, list[Chapter]] = {}
    for chapter in chapters:
        if blocks := list(filter(_is_on_page, chapter.blocks)):
            sections.setdefault(chapter.question or chapter.title, []).append(replace(chapter, blocks=blocks))
    page = environment.get_template(template).render(sections=sections, **values)
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], page).encode(errors="backslashreplace")


def _is_on_page(block: Block) -> bool:
    return block.page_rows > 0 if isinstance(block, Table) else not isinstance(block, Facts) or block.on_page


def _cells(table: Table) -> list[list[str]]:
    """A table that reaches a billion dollars has all its money in millions."""
    rows, styles = list(itertools.islice(table.rows(), table.page_rows)), table.styles
    amounts = (abs(cell or 0) for row in rows for cell, style in zip(row, styles, strict=True) if style is MONEY)
    if any(amount >= _IN_MILLIONS_FROM for amount in amounts):
        styles = [MILLIONS if style is MONEY else style for style in styles]
    return [[style(cell) for cell, style in zip(row, styles, strict=True)] for row in rows]


def _svg(chart: Chart, prefix: str) -> Markup:
    """Every chart has the same ids, and the page needs them unique."""
    with matplotlib.rc_context(_LOOK), warnings.catch_warnings():
        # The browser draws the text, in fonts of its own.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        # `savefig` would draw it twice.
        FigureCanvasSVG(chart.draw(charts)).print_svg(drawn := io.StringIO(), metadata=_NO_METADATA)
    svg = drawn.getvalue()
    svg = re.sub(r"^.*?<svg [^>]*?(viewBox=\"[^\"]*\")[^>]*>", r"<svg \1>", svg, count=1, flags=re.DOTALL)
    return Markup(re.sub(r"<[^>]*>", lambda tag: re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}", tag[0]), svg))
