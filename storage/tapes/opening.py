"""Open a file of any format, and find in it the sheet, the header, the columns to read and the rows of data."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools
from lsmodel.errors import InputError, Problem
from storage.io.files import Location, Source
from storage.io.workbooks.worksheet import column_letters
from storage.settings.tape import TapeSettings
from storage.tapes.cells.grid import Cells, Grid
from storage.tapes.checks.grid import check_grid
from storage.tapes.checks.unread import Unread, report_unread
from storage.tapes.documents import Documents, Known
from storage.tapes.headers.columns import Columns, choose_columns
from storage.tapes.headers.header_rows import Header, find_header
from storage.tapes.headers.headings import Headers
from storage.tapes.headers.layouts import LES, LES_BY_POLICY, TAPE, Layout
from storage.tapes.records.money_units import with_title_unit
from storage.tapes.records.non_data_rows import EMPTY, NOTE, find_filler, with_ids_carried
from storage.tapes.records.placeholders import without_placeholders
from storage.tapes.records.sections import with_sections
from storage.tapes.records.shares import with_share_evidence
from storage.tapes.records.sheet import Sheet
from storage.tapes.records.units import with_named_modes, with_units

_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class Opened:
    """A file's data, and what was passed over: `ignored_rows` has the first few numbers of each kind of row.

    unread: those of the `ignored_columns` that the settings do not name.
    worksheet: the name of a workbook's sheet.
    """

    source: Source
    format: str
    sheet: Sheet
    ignored_columns: list[str]
    ignored_rows: dict[str, list[int]]
    unread: list[Unread]
    worksheet: str


def open_file(
    location: Location,
    layout: Layout,
    settings: TapeSettings,
    as_of: date,
    problems: list[Problem],
    *,
    needed: tuple[tuple[str, ...], ...] = (),
    known: Known | None = None,
    also: tuple[Layout, ...] = (),
    may_be_empty: bool = False,
) -> Opened | None:
    """Open one file by itself, and warn of its unread columns and sheets. The arguments are those of `Opener.open`."""
    opener = Opener(Documents(settings), as_of, problems)
    opened = opener.open(location, layout, needed=needed, known=known, also=also, may_be_empty=may_be_empty)
    if opened is not None:
        report_unread(opened.sheet, opened.unread, opened.worksheet)
        problems += opener.documents.unread_sheets(also)
    return opened


@dataclass(frozen=True, eq=False)
class Opener:
    """Opens the files of one reading, and adds what is wrong with them to `problems`."""

    documents: Documents
    as_of: date
    problems: list[Problem]

    def open(
        self,
        location: Location,
        layout: Layout,
        *,
        needed: tuple[tuple[str, ...], ...] = (),
        known: Known | None = None,
        also: tuple[Layout, ...] = (),
        worksheet: str | None = None,
        may_be_empty: bool = False,
    ) -> Opened | None:
        """Gives nothing if a problem leaves no rows. `needed` adds to the layout's columns.

        `known` is given for a file that refers to another, and tells which ids that one has. A column of one of the
        layouts in `also` is not counted as unread, since the file is read as that too.
        """
        file, settings, row = str(location), self.documents.settings, None
        headers = Headers(layout, settings.of_file(layout.role))
        try:
            grid = self.documents.grid(location, layout, known, worksheet)
            self.problems.extend([Problem(grid.caution, file, severity="warning")] if grid.caution else [])
            header = find_header(grid, headers)
            if not any(header.texts):
                raise InputError("it is empty")
            row, body = int(grid.rows[header.last]), [x.take(slice(header.last + 1, None)) for x in grid.columns]
            columns = choose_columns(header.texts, body, headers, settings, needed=needed, as_of=self.as_of)
        except InputError as error:
            found = error.problems or [Problem(str(error))]
            self.problems.extend(
                x if x.message.startswith(file) else replace(x, file=file, row=x.row or row or None) for x in found
            )
            return None
        whole = Sheet(
            file=file,
            layout=LES_BY_POLICY if layout is LES and _is_by_policy(columns, body, known) else layout,
            settings=settings,
            as_of=self.as_of,
            delimiter=grid.delimiter,
            header_row=row,
            rows=grid.rows[header.last + 1 :],
            headings=columns.headings,
            cells={name: body[x.position] for name, x in columns.headings.items()},
            problems=self.problems,
            months=[(header.texts[at], body[at]) for at in columns.months],
            labels=body[0] if grid.transposed else None,
            from_1904=grid.from_1904,
            tab=grid.sheet,
            joined=grid.joined,
        )
        refused, whole = len(self.problems), with_units(whole)
        if len(self.problems) > refused:
            return None
        filler = find_filler(whole, body, known)
        kept = ~np.any(list(filler.values()), axis=0)
        if not kept.any() and not may_be_empty:
            if known is None:
                self.problems.append(Problem("it has no policies", file))
                return None
            self.problems.append(Problem("it has a header, but no rows", file, severity="warning"))
        notes = header.last + 1 + np.flatnonzero(filler[NOTE])[:_MOST_LISTED]
        titles = ["; ".join(filter(None, grid.row(at))) for at in (*range(header.first), *notes)]
        whole = with_title_unit(with_ids_carried(whole, filler), [*titles, header.title])
        sheet = with_sections(whole, body, filler, titles[: header.first]).take(kept)
        sheet = with_named_modes(without_placeholders(sheet))
        check_grid(sheet, grid, header.last, kept)
        passed = {"a title": grid.rows[: header.first], **{kind: whole.rows[rows] for kind, rows in filler.items()}}
        unread = _unread(grid, header, columns, body, kept | filler[EMPTY])
        shown = set[int]()
        if layout is TAPE and "share" in sheet.cells:
            sheet, shown = with_share_evidence(sheet, {at: (x.header, body[at].take(kept)) for at, x in unread.items()})
        others = [Headers(other, settings.of_file(other.role)) for other in also]
        elsewhere = {at for other in others for at in other.positions(header.texts)} | shown
        return Opened(
            source=Source(layout.role, file, self.documents.data(location)),
            format=grid.format,
            sheet=sheet,
            ignored_columns=[column.header for column in unread.values()],
            ignored_rows={kind: rows[:_MOST_LISTED].tolist() for kind, rows in passed.items() if len(rows)},
            unread=[
                column
                for at, column in unread.items()
                if not (at in elsewhere or headers.is_ignored(column.header) or column.header in layout.ours)
            ],
            worksheet=grid.sheet,
        )


def _is_by_policy(columns: Columns, body: list[Cells], known: Known | None) -> bool:
    """A file of LEs goes by its policies if it has no ids of lives that the tape knows."""
    life = columns.headings.get("life_id")
    return "policy_id" in columns.headings and not (life and known and known(body[life.position].distinct()).any())


def _unread(grid: Grid, header: Header, columns: Columns, body: list[Cells], rows: Bools) -> dict[int, Unread]:
    """By position. A column with no header is known by its letter, if it holds anything."""
    equal = {at for at, reason in columns.rivals.items() if not reason}
    read = {heading.position for heading in columns.headings.values()}.union(columns.months, equal)
    width = len(body) if grid.widths is None else int(grid.widths[header.last])
    found = {}
    for at in (at for at in range(width) if at not in read):
        cells = body[at] if rows.all() else body[at].take(rows)
        if header.texts[at] or cells.filled().any():
            name = header.texts[at] or f"column {column_letters(grid.place(at))}"
            found[at] = Unread(name, cells, columns.rivals.get(at, ""))
    return found
