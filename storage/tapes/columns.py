"""Choose the one column to read for each field, and object to a header that lacks some or has some twice."""

import difflib
import re
from collections.abc import Iterator

from lsmodel.errors import InputError, Problem
from storage.settings.tape import TapeSettings
from storage.tapes import kinds
from storage.tapes.cells import Grid
from storage.tapes.filler import TOTAL
from storage.tapes.headers import CHOSEN, OWN_NAME, Headers, Heading, spelling
from storage.tapes.layouts import MONTH_COLUMNS, SECOND

_MOST_QUOTED = 30


def choose_columns(
    grid: Grid,
    at: int,
    headers: Headers,
    settings: TapeSettings,
    needed: tuple[tuple[str, ...], ...],
    file: str,
    problems: list[Problem],
) -> tuple[dict[str, Heading], list[str]]:
    """The columns of the header in position `at`, by field, and the headers of those left unread."""
    header, layout, row = grid.row(at), headers.layout, int(grid.rows[at]) or None
    names, setting = headers.names(header), f"{layout.section}.columns"
    chosen: dict[str, Heading] = {}
    errors = [Problem(message, file, row) for message in _wrong_mappings(header, headers, settings)]

    def warn(column: str, message: str) -> None:
        problems.append(Problem(message, file, row, column, "warning"))

    for heading in sorted(headers.headings(header), key=lambda heading: heading.rank):
        name = heading.field.name
        if name not in names:
            continue
        best = chosen.setdefault(name, heading)
        if best is heading or best.rank == CHOSEN < heading.rank or _same(grid, at, best, heading):
            continue
        either = f"{best.header!r} and {heading.header!r} could each be the {name}"
        if best.rank < heading.rank and (best.rank == OWN_NAME or isinstance(heading.field.kind, kinds.Text)):
            warn(heading.header, f"{either}; the first was read, and {setting}.{name} can name the other")
        else:
            advice = "rename one" if spelling(best.header) == spelling(heading.header) else f"set {setting}.{name}"
            errors.append(Problem(f"{either}, and they differ; {advice}", file, row, heading.header))
    months = headers.month_columns(header) if MONTH_COLUMNS in names else []
    read = {heading.position for heading in chosen.values()}.union(months)
    unread = {position: text for position, text in enumerate(header) if text and position not in read}
    for position, text in unread.items():
        if months and position > months[0] and not re.fullmatch(TOTAL, text.lower()) and not headers.is_ignored(text):
            warn(text, "the header is no date, so the column was not read")
        elif not months and (near := headers.resembles(text)) and _is_lacking(near.name, text, names):
            warn(text, f"the column was not read; if it is the {near.name}, name it in {setting}")
    for position, text in enumerate(header[: months[-1]] if months else ()):
        if position > months[0] and not text and grid.columns[position].filled()[at + 1 :].any():
            errors.append(Problem(f"column {position + 1} has amounts, but no date above them", file, row))
    for group in (*layout.needed, *needed):
        if not names.intersection(group):
            others = f"; the unread ones are {', '.join(list(unread.values())[:_MOST_QUOTED])}" if unread else ""
            wanted = " or ".join(x for x in group if x in group[:2] or x == "multiplier")
            errors.append(Problem(f"no column is the {wanted}; name it in {setting}{others}", file, row))
    if errors:
        raise InputError("the header cannot be used", errors)
    return dict(sorted(chosen.items(), key=lambda item: item[1].position)), list(unread.values())


def _is_lacking(name: str, header: str, names: set[str]) -> bool:
    return (name + SECOND if "2" in header else name) not in names


def _same(grid: Grid, at: int, first: Heading, second: Heading) -> bool:
    one, other = (grid.columns[heading.position] for heading in (first, second))
    return first.unit == second.unit and one.texts.take(one.codes[at + 1 :]) == other.texts.take(other.codes[at + 1 :])


def _wrong_mappings(header: list[str], headers: Headers, settings: TapeSettings) -> Iterator[str]:
    layout = headers.layout
    fields, spellings = [field.name for field in layout.fields], set(map(spelling, header))
    for name, text in (settings if layout.role == "tape" else getattr(settings, layout.role)).columns.items():
        if name not in fields:
            near = difflib.get_close_matches(name, fields, n=1)
            advice = f"did you mean {near[0]}?" if near else f'write it as {fields[0]} = "Its Header"'
            yield f"{layout.section}.columns.{name} is not one of the file's fields; {advice}"
        elif spelling(text) not in spellings:
            yield f"{layout.section}.columns.{name} is {text!r}, but no column has that header"
