"""Choose the one column to read for each field, and object to a header that lacks some or has some twice."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.dates import add_months
from lsmodel.errors import InputError, Problem
from storage.settings.tape import TapeSettings
from storage.tapes.cells import kinds
from storage.tapes.cells.dates import read_calendar
from storage.tapes.cells.grid import Cells
from storage.tapes.headers.cell_evidence import could_hold
from storage.tapes.headers.headings import Headers, Heading
from storage.tapes.headers.layouts import BY, MONTH_COLUMNS, TAPE, setting_for
from storage.tapes.headers.meanings import CHOSEN, COMPOSED, OWN_NAME, spelling
from storage.tapes.headers.periods import period_of

_MOST_QUOTED = 30


@dataclass(frozen=True)
class Columns:
    """The columns to read: by field, and the positions of those under dates.

    rivals: by position, why a column was passed over for another of its field; an empty text if they are equal.
    """

    headings: dict[str, Heading]
    months: list[int]
    rivals: dict[int, str]


def choose_columns(
    header: list[str],
    body: list[Cells],
    headers: Headers,
    settings: TapeSettings,
    *,
    needed: tuple[tuple[str, ...], ...],
    as_of: date,
) -> Columns:
    """Refuses a header that cannot be used, with problems that have no place yet."""
    layout, errors = headers.layout, [Problem(x) for x in _wrong_mappings(header, headers, settings)]
    names, chosen, rivals = headers.names(header, body), dict[str, Heading](), {}
    for heading in sorted(headers.headings(header, body), key=lambda x: (x.rank, body[x.position].blank.all())):
        name = heading.field.name
        if name.partition(BY)[0] not in names:
            continue
        if name == "maturity_date" and heading.rank != CHOSEN and _is_past(body[heading.position], as_of):
            continue
        best = chosen.setdefault(name, heading)
        if best is heading or best.rank == CHOSEN < heading.rank:
            continue
        either, setting = f"{best.header!r} and {heading.header!r} could each be the {name}", setting_for(layout, name)
        surer = best.rank == OWN_NAME or heading.rank == COMPOSED or isinstance(heading.field.kind, kinds.Text)
        if heading.rank == COMPOSED and body[heading.position].blank.all():
            continue
        if best.unit == heading.unit and _same(body[best.position], body[heading.position]):
            rivals[heading.position] = ""
        elif best.rank < heading.rank and surer:
            rivals[heading.position] = f"{either}; the first was read, and {setting} can name the other"
        else:
            advice = "rename one" if spelling(best.header) == spelling(heading.header) else f"set {setting}"
            errors.append(Problem(f"{either}, and they differ; {advice}", column=heading.header))
    months = headers.month_columns(header) if MONTH_COLUMNS in names else []
    if layout is TAPE and (months := _premium_columns(header, body, headers, chosen, as_of)):
        names.add(MONTH_COLUMNS)
    for position in range(months[0], months[-1]) if months else ():
        if not header[position] and body[position].filled().any():
            errors.append(Problem(f"column {position + 1} has amounts, but no date above them"))
    read = {heading.position for heading in chosen.values()}.union(months)
    unread = [text for position, text in enumerate(header) if text and position not in read]
    for group in (group for group in (*layout.needed, *needed) if not names.intersection(group)):
        others = f"; the unread ones are {', '.join(unread[:_MOST_QUOTED])}" if unread else ""
        wanted = " or ".join(x for x in group if x in group[:2] or x == "multiplier")
        errors.append(Problem(f"no column is the {wanted}; name it in {layout.section}.columns{others}"))
    if errors:
        raise InputError("the header cannot be used", errors)
    return Columns(dict(sorted(chosen.items(), key=lambda item: item[1].position)), months, rivals)


def _premium_columns(
    header: list[str], body: list[Cells], headers: Headers, chosen: dict[str, Heading], as_of: date
) -> list[int]:
    """A tape's columns under dates are premiums if there are several, of amounts, and they are not all past."""
    taken = {heading.position for heading in chosen.values()}
    months = [at for at in headers.month_columns(header) if at not in taken]
    if len(months) < 2 or not could_hold(kinds.MONEY, body[months[0]], ""):
        return []
    periods = [period for at in months if (period := period_of(header[at]))]
    if any(period.number for period in periods):
        return months
    starts = Cells.of([period.start for period in periods])
    days = np.fmax(*read_calendar(starts, kinds.DUE_DATE, as_of).days.values())[starts.codes]
    return months if (add_months(days, np.array([x.months for x in periods])) > np.datetime64(as_of)).any() else []


def _is_past(cells: Cells, as_of: date) -> bool:
    """The market calls a death a maturity, so dates of maturity are the contracts' only if most are still to come."""
    days = np.fmax(*read_calendar(cells, kinds.END_DATE, as_of).days.values())
    days = days[days > np.datetime64("1970-01-01")]
    return bool((days <= np.datetime64(as_of)).sum() >= (days > np.datetime64(as_of)).sum())


def _same(one: Cells, other: Cells) -> bool:
    return bool(one.texts.take(one.codes) == other.texts.take(other.codes))


def _wrong_mappings(header: list[str], headers: Headers, settings: TapeSettings) -> Iterator[str]:
    layout = headers.layout
    fields, spellings = [field.name for field in layout.fields], set(map(spelling, header))
    for name, text in (settings if layout.role == "tape" else getattr(settings, layout.role)).columns.items():
        if not layout.has(name):
            near = difflib.get_close_matches(name, fields, n=1)
            advice = f"did you mean {near[0]}?" if near else f'write it as {fields[0]} = "Its Header"'
            yield f"{layout.section}.columns.{name} is not one of the file's fields; {advice}"
        elif spelling(text) not in spellings:
            yield f"{layout.section}.columns.{name} is {text!r}, but no column has that header"
