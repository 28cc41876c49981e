"""The one form of every command's output: the answer, its warnings, a screen of support, and what to run next."""

import math
import re
import shlex
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.cli.terminal import show_json, show_part
from flows.runtime.console import say

if TYPE_CHECKING:
    from tasks.presentation.blocks import Block

SUPPORT_LINES = 24
_WIDTH, _FEWEST_ROWS = 100, 3
_DOLLARS = re.compile(r"\$(\d[\d,]*)")
_PARTICULARS = re.compile(r"\d[\d,.]*|'[^']*'")


@dataclass(frozen=True, kw_only=True)
class Screen:
    """What a command has to say. A text among the `details` or the `support` is a line of its own.

    `--details` prints all the `details`. Without it the `support`, which is by default the details, is cut to a screen,
    and the alerts among the details join the `warnings`. `unlisted` counts further warnings that the result lacks.
    """

    answer: Sequence[str]
    details: "Sequence[Block | str]" = ()
    support: "Sequence[Block | str] | None" = None
    warnings: Sequence[str] = ()
    unlisted: int = 0
    warnings_shown: int = 3
    where: Sequence[str] = ()
    next_step: str = ""

    def gravest_first(self) -> list[str]:
        """The alerts; then a warning of each kind, by the dollars that it names; and then the repeats of a kind."""
        ranked = sorted(self.warnings, key=lambda text: -_most_dollars(text))
        kinds: dict[str, str] = {}
        for text in ranked:
            kinds.setdefault(_PARTICULARS.sub("", text), text)
        alerts = (text.removeprefix("Warning: ") for text in map(_alert, self.details) if text)
        return list(dict.fromkeys([*alerts, *kinds.values(), *ranked]))


def emit(result: Any, screen: Callable[[Any], Screen], *, as_json: bool, details: bool) -> None:
    """Print a command's result as JSON, or print the `screen` of that same JSON's content."""
    from storage.io.files import plain

    if as_json:
        show_json(result)
    else:
        show(screen(plain(result)), details=details)


def show(screen: Screen, *, details: bool) -> None:
    for sentence in filter(None, screen.answer):
        say(_wrapped(sentence))
    whole = [part for part in screen.details if _lines(part) and _text(part) not in screen.answer]
    warnings = list(screen.warnings) if details else screen.gravest_first()
    listed = warnings if details else warnings[: screen.warnings_shown]
    plain = [part for part in whole if not _alert(part)]
    parts = whole if details else list(_fitted(plain if screen.support is None else screen.support))
    if listed:
        say()
    for warning in listed:
        say(_wrapped(f"Warning: {warning}"))
    if more := len(warnings) - len(listed) + screen.unlisted:
        lister = "`lsmodel check --details`" if screen.unlisted else "--details"
        say(f"There {'is' if more == 1 else 'are'} {count_of(more, 'more warning')}; {lister} lists them all.")
    for before, part in zip([None, *parts], parts, strict=False):
        if (text := _text(part)) is None:
            show_part(part)
        else:
            say(("" if isinstance(before, str) and isinstance(part, str) else "\n") + _wrapped(text))
    is_cut = not details and any(part not in parts for part in plain)
    ending = [*screen.where, *["Add --details for every table and note."] * is_cut]
    if ending := [*ending, *[f"Next: {screen.next_step}"] * bool(screen.next_step)]:
        say("\n" + "\n".join(ending))


def pick(blocks: "Iterable[Block | str]", title: str, *columns: str) -> "list[Any]":
    """The first table whose title starts with `title`, if there is one, and only its `columns`, if any are named."""
    found: list[Any] = [x for x in blocks if not isinstance(x, str) and getattr(x, "title", "").startswith(title)]
    tables = [x for x in found if _lines(x)][:1]
    return [replace(x, columns={key: x.columns[key] for key in columns}) if columns else x for x in tables]


def leads(blocks: "Iterable[Block]") -> list[str]:
    """The sentences with which a view gives its own answer."""
    return [text for block in blocks if getattr(block, "lead", False) and (text := _text(block))]


def count_of(number: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {plural or noun + 's'}"


def typed_path(path: str) -> str:
    """A path as one would type it in a command, from the working folder."""
    here, there = Path.cwd(), Path(path)
    return shlex.quote(str(there.relative_to(here)) if there.is_relative_to(here) else path)


def _most_dollars(text: str) -> int:
    return max((int(amount.replace(",", "")) for amount in _DOLLARS.findall(text)), default=0)


def _text(part: Any) -> str | None:
    return part if isinstance(part, str) else part.text if part.kind == "note" else None


def _alert(part: Any) -> str | None:
    return part.text if getattr(part, "alert", False) else None


def _wrapped(text: str) -> str:
    """A log keeps each paragraph on one line, so that it can be searched."""
    if not sys.stdout.isatty():
        return text
    width = min(shutil.get_terminal_size().columns, _WIDTH)
    lines = (textwrap.fill(x, width, break_long_words=False, break_on_hyphens=False) for x in text.split("\n"))
    return "\n".join(lines)


def _lines(part: Any) -> int:
    """The lines that a part takes, which are none for a chart or an empty table."""
    if (text := _text(part)) is not None:
        return math.ceil(len(text) / _WIDTH) + (not isinstance(part, str))
    if part.kind == "table":
        return len(part.records) and 4 + len(part.records)
    return 2 + len(part.rows) if part.kind == "facts" else 0


def _fitted(parts: Iterable[Any]) -> Iterator[Any]:
    """As many parts as fit on a screen. The last may be the first rows of a table, but is never part of a sum."""
    room = SUPPORT_LINES
    for part in parts:
        if (room := room - _lines(part)) >= 0:
            yield part
            continue
        is_list = getattr(part, "kind", "") == "table" and not part.has_total
        if is_list and (kept := len(part.records) + room) >= _FEWEST_ROWS:
            title = f"{part.title} ({kept} of {len(part.records):,} lines shown)"
            yield replace(part, title=title, records=part.records[:kept])
        return
