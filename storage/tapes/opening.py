"""Open a file of any format, and find in it the sheet, the header, the columns to read and the rows of data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Texts
from lsmodel.errors import InputError, Problem
from storage.files import Location, locate, read_input
from storage.runs.inputs import Source
from storage.settings.tape import FileSettings, TapeSettings
from storage.tapes import limits
from storage.tapes.cells import Grid
from storage.tapes.columns import choose_columns
from storage.tapes.delimited import read_delimited
from storage.tapes.filler import find_filler
from storage.tapes.headers import Headers
from storage.tapes.layouts import MONTH_COLUMNS, TAPE, Layout
from storage.tapes.parquet import read_parquet
from storage.tapes.sheet import Sheet
from storage.tapes.workbook import read_sheets

_MOST_LISTED = 20
_WORKBOOK_START = b"PK\x03\x04"


@dataclass(frozen=True, eq=False)
class Opened:
    """A file's data, and what was passed over: `ignored_rows` has the first few numbers of each kind of row."""

    source: Source
    format: str
    sheet: Sheet
    ignored_columns: list[str]
    ignored_rows: dict[str, list[int]]


def open_file(
    location: Location,
    layout: Layout,
    settings: TapeSettings,
    as_of: date,
    problems: list[Problem],
    *,
    needed: tuple[tuple[str, ...], ...] = (),
    known: Callable[[Texts], Bools] | None = None,
    unasked: tuple[Layout, ...] = (),
    may_be_empty: bool = False,
) -> Opened | None:
    """Gives nothing if a problem leaves no rows. `needed` adds to the layout's columns.

    `known` is given for a file that refers to another, and tells which ids that one has. A workbook is warned of if
    another of its sheets could be one of the files that are `unasked`.
    """
    file, own, path = str(location), settings.of_file(layout.role), locate(location)
    headers = Headers(layout, own)
    try:
        if path.is_file():
            limits.hold_to(limits.MOST_FILE_BYTES, path.stat().st_size, "bytes")
        source = Source(layout.role, file, read_input(location))
        grid = _grid(source.data, headers, own, [Headers(x, settings.of_file(x.role)) for x in unasked])
        problems += [Problem(grid.caution, file, severity="warning")] if grid.caution else []
        at = _header_position(grid, headers)
        headings, unread = choose_columns(grid, at, headers, settings, needed, file, problems)
    except InputError as error:
        found = error.problems or [Problem(str(error))]
        problems += [x if x.message.startswith(file) else replace(x, file=file) for x in found]
        return None
    header, body = grid.row(at), [column.take(slice(at + 1, None)) for column in grid.columns]
    wide = headers.month_columns(header) if MONTH_COLUMNS in headers.names(header) else []
    cells, months = {name: body[x.position] for name, x in headings.items()}, [(header[x], body[x]) for x in wide]
    place = (grid.delimiter, int(grid.rows[at]), grid.rows[at + 1 :])
    whole = Sheet(file, layout, settings, as_of, *place, headings, cells, problems, months)
    filler = find_filler(whole, body, known)
    kept = ~np.any(list(filler.values()), axis=0)
    cells, months = {name: x.take(kept) for name, x in cells.items()}, [(text, x.take(kept)) for text, x in months]
    sheet = replace(whole, rows=whole.rows[kept], cells=cells, months=months)
    if not len(sheet) and known is None and not may_be_empty:
        problems.append(Problem("it has no policies", file))
        return None
    if not len(sheet) and not may_be_empty:
        problems.append(Problem("it has a header, but no rows", file, severity="warning"))
    _check_widths(sheet, grid, at, kept)
    ignored = {"a title": grid.rows[:at], **{kind: whole.rows[rows] for kind, rows in filler.items()}}
    listed = {kind: rows[:_MOST_LISTED].tolist() for kind, rows in ignored.items() if len(rows)}
    return Opened(source, grid.format, sheet, unread, listed)


def is_workbook(location: Location) -> bool:
    try:
        with locate(location).open("rb") as file:
            return bool(file.read(len(_WORKBOOK_START)) == _WORKBOOK_START)
    except OSError:
        return False


def _grid(data: bytes, headers: Headers, settings: FileSettings, unasked: list[Headers]) -> Grid:
    layout = headers.layout
    if data.startswith(_WORKBOOK_START):
        return _find_sheet(data, headers, settings, unasked)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old xls workbook, or has a password; save it as xlsx with none")
    if data.startswith(b"PAR1"):
        return read_parquet(data, most_rows=layout.most_rows)
    return read_delimited(data, encoding=settings.encoding, most_rows=layout.most_rows, score=headers.score)


def _find_sheet(data: bytes, headers: Headers, settings: FileSettings, unasked: list[Headers]) -> Grid:
    """The one sheet with the needed columns. A tape has a life id and an LE too, so it is the last choice for those."""
    layout, setting, ranked = headers.layout, f"{headers.layout.section}.sheet", {}
    as_tape = Headers(TAPE, settings)
    for name, grid in read_sheets(data, wanted=settings.sheet, setting=setting):
        header = max(_head(grid), key=headers.score, default=[])
        fits = headers.fits(header)
        ranked[name] = (fits, not as_tape.fits(header) if fits else headers.score(header)), grid
    if not ranked:
        raise InputError(f"it has no visible sheet; name one in {setting}")
    best = max(rank for rank, _ in ranked.values())
    names = [name for name, (rank, _) in ranked.items() if rank == best]
    if len(names) > 1 and best[0]:
        raise InputError(f"the sheets {', '.join(names)} could each be the {layout.role}; name one in {setting}")
    passed_over = [
        f"the sheet {name!r} is not read unless the workbook is also given as --{other.layout.role}"
        for other in unasked
        for name, ((fits, _), grid) in ranked.items()
        if not fits and any(map(other.fits, _head(grid)))
    ]
    return replace(ranked[names[0]][1], caution="; ".join(passed_over))


def _head(grid: Grid) -> list[list[str]]:
    return [grid.row(at) for at in range(min(len(grid.rows), limits.MOST_TITLE_ROWS + 1))]


def _header_position(grid: Grid, headers: Headers) -> int:
    head = _head(grid)
    if not any(map(any, head)):
        raise InputError("it is empty")
    scores = [(headers.score(row), 0 if headers.names(row) else sum(map(bool, row))) for row in head]
    return scores.index(max(scores))


def _check_widths(sheet: Sheet, grid: Grid, at: int, kept: Bools) -> None:
    """A cell too many or too few moves all those after it into the wrong columns."""
    if grid.widths is None or not len(sheet):
        return
    widths, width = grid.widths[at + 1 :][kept], int(grid.widths[at])
    spilt = np.zeros(len(sheet), bool)
    for column in grid.columns[width:]:
        spilt |= column.filled()[at + 1 :][kept]
    sheet.refuse(
        spilt,
        "",
        lambda row: (
            f"the row has {widths[row]} cells, and the header {width}; "
            f"a cell with {grid.delimiter!r} in it needs quotation marks"
        ),
    )
    usual = int(np.bincount(widths).argmax())
    if grid.cut_short and kept[-1] and widths[-1] < min(width, widths[:-1].min(initial=width)):
        sheet.refuse(np.array([len(sheet) - 1]), "", "the file stops in the middle of this row")
    elif not sheet.months:
        uneven = ~spilt & ((widths < width) | (widths > max(width, usual)))
        sheet.warn_once(uneven, "", f"the row does not have the header's {width} cells; see that none has moved")
