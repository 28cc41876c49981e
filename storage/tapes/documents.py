"""The files of one reading. Each is parsed once, and every sheet of a workbook is either used or named."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from lsmodel.arrays import Bools, Texts
from lsmodel.errors import InputError, Problem
from storage.io.files import Location, locate, read_input
from storage.io.workbooks import is_workbook, read_workbook
from storage.io.workbooks.worksheet import is_named
from storage.settings.tape import TapeSettings
from storage.tapes.cells import limits
from storage.tapes.cells.delimited import read_delimited
from storage.tapes.cells.formats import grid_of, read_parquet
from storage.tapes.cells.grid import Grid
from storage.tapes.headers.header_rows import find_header
from storage.tapes.headers.headings import Headers
from storage.tapes.headers.layouts import BENEFITS, LES, PREMIUMS, TAPE, Layout
from storage.tapes.records.insureds import joined_sheets
from storage.tapes.records.transposed import by_payment

Known = Callable[[Texts], Bools]
"""Tells which ids the tape has."""

_PAST = r"paid|histor|\bold\b|prior|previous|archive|backup"
_NOT_PREMIUMS = rf"{_PAST}|^(?!.*prem).*(benefit|face|\bdb\b|valu|\bnav\b|loan|claim|fee|rate|\bcoi\b|account|cash)"
_UNLIKELY_NAMES = {"premiums": _NOT_PREMIUMS, "les": _PAST, "benefits": rf"{_PAST}|^(?!.*(benefit|face|\bdb\b))"}
"""A sheet of such a name may have a role's columns, and yet hold something else."""


@dataclass(eq=False)
class _Document:
    data: bytes
    sheets: dict[str, Grid] | None = None
    hidden: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)


class Documents:
    def __init__(self, settings: TapeSettings) -> None:
        self.settings = settings
        self._opened: dict[str, _Document] = {}

    def data(self, location: Location) -> bytes:
        return self._document(location).data

    def grid(self, location: Location, layout: Layout, known: Known | None, sheet: str | None = None) -> Grid:
        """A text file's cells, or those of the `sheet`, of the one in the settings, or of the one that fits."""
        document, own = self._document(location), self.settings.of_file(layout.role)
        headers = Headers(layout, own)
        if document.sheets is not None:
            name = sheet or (self._named(document, layout) if own.sheet else self._best(document, layout, known))
            grid = document.sheets[name]
            if layout is TAPE and len(document.sheets) > 1 and not self._fits(grid, TAPE):
                grid = joined_sheets(self._unused(document), headers, name if own.sheet else None) or grid
            document.used.update([grid.sheet, *(other.sheet for other in grid.joined)])
        elif document.data.startswith(b"PAR1"):
            grid = read_parquet(document.data, most_rows=layout.most_rows)
        else:
            grid = read_delimited(document.data, encoding=own.encoding, most_rows=layout.most_rows, score=headers.score)
        return by_payment(grid, headers, known) or grid

    def companions(self, location: Location, layout: Layout, known: Known | None = None) -> list[str]:
        """The sheets of a workbook, not yet used, that are plainly of this layout and are no tape."""
        document = self._document(location)
        if document.sheets is not None and self.settings.of_file(layout.role).sheet:
            return [self._named(document, layout)]
        return [
            name
            for name, grid in self._unused(document).items()
            if _is_likely(name, layout) and self._fits(grid, layout, known) and not self._fits(grid, TAPE)
        ]

    def unread_sheets(self, also: tuple[Layout, ...] = ()) -> list[Problem]:
        """A warning of each sheet that could be an input, and one of all the rest. `tape.strict` makes them errors.

        A sheet of one of the layouts in `also` is read by the caller.
        """
        problems = []
        for file, document in self._opened.items():
            harmless = [name for name in document.hidden if not is_named(name, self.settings.ignore)]
            for name, grid in self._unused(document).items() if document.used else ():
                if any(self._fits(grid, other) for other in also):
                    continue
                if layout := self._suspect(name, grid):
                    cure = f"if it holds the {layout.role}, name it in {layout.section}.sheet, or else in tape.ignore"
                    problems.append(self._unread(f"the sheet {name!r} is not read; {cure}", file))
                elif terms := self._terms(grid):
                    cure = f"if it gives the policies' {terms}, put that on the tape, or else name it in tape.ignore"
                    problems.append(self._unread(f"the sheet {name!r} is not read; {cure}", file))
                else:
                    harmless.append(name)
            if harmless and document.used:
                cure = "name them in tape.ignore if they do not bear on the value"
                problems.append(self._unread(f"sheets not read: {', '.join(harmless)}; {cure}", file))
        return problems

    def _unread(self, message: str, file: str) -> Problem:
        strict = self.settings.strict
        return (
            Problem(f"{message}, since tape.strict is set", file)
            if strict
            else Problem(message, file, severity="warning")
        )

    def _suspect(self, name: str, grid: Grid) -> Layout | None:
        fitting = [layout for layout in (TAPE, LES, PREMIUMS, BENEFITS) if self._fits(grid, layout)]
        hints = ((PREMIUMS, "prem"), (LES, r"\bles?\b|expectanc|underwrit"), (TAPE, "insured|lives|death|matur"))
        return next(iter(fitting + [layout for layout, hint in hints if re.search(hint, name.lower())]), None)

    def _terms(self, grid: Grid) -> str:
        headers = Headers(TAPE, self.settings)
        return headers.terms(find_header(grid, headers).texts)

    def _unused(self, document: _Document) -> dict[str, Grid]:
        passed = [*document.used, *self.settings.ignore]
        return {name: x for name, x in (document.sheets or {}).items() if len(x.rows) and not is_named(name, passed)}

    def _document(self, location: Location) -> _Document:
        if str(location) not in self._opened:
            if (path := locate(location)).is_file():
                limits.hold_to(limits.MOST_FILE_BYTES, path.stat().st_size, "bytes")
            document = _Document(read_input(location))
            if is_workbook(document.data):
                book = read_workbook(document.data, self.settings.named_sheets())
                document.sheets = {sheet.name: grid_of(sheet, from_1904=book.from_1904) for sheet in book.sheets}
                document.hidden = book.hidden
            elif re.match(
                rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|table|\?xml|meta|head|body|style|div)", document.data
            ):
                raise InputError(
                    "it is a web page (HTML or XML), not a workbook; open it in a spreadsheet, and save it as xlsx"
                )
            self._opened[str(location)] = document
        return self._opened[str(location)]

    def _named(self, document: _Document, layout: Layout) -> str:
        wanted, names = self.settings.of_file(layout.role).sheet or "", list(document.sheets or ())
        for name in names:
            if is_named(name, [wanted]):
                return name
        raise InputError(
            f"{layout.section}.sheet is {wanted!r}, but the sheets are {', '.join(names + document.hidden)}"
        )

    def _best(self, document: _Document, layout: Layout, known: Known | None) -> str:
        """The one sheet with the needed columns. A tape would also pass as a sheet of LEs, so it is tried last."""
        headers, ranks = Headers(layout, self.settings.of_file(layout.role)), {}
        for name, grid in (document.sheets or {}).items():
            if is_named(name, self.settings.ignore):
                continue
            if self._fits(grid, layout, known):
                ranks[name] = (True, layout is TAPE or not self._fits(grid, TAPE), int(_is_likely(name, layout)))
            else:
                ranks[name] = (False, bool(len(grid.rows)), headers.score(find_header(grid, headers).texts))
        if not ranks:
            raise InputError(f"it has no visible sheet; name one in {layout.section}.sheet")
        names = [name for name, rank in ranks.items() if rank == max(ranks.values())]
        if len(names) > 1 and ranks[names[0]][0]:
            raise InputError(rival_sheets(names, layout))
        return names[0]

    def _fits(self, grid: Grid, layout: Layout, known: Known | None = None) -> bool:
        headers = Headers(layout, self.settings.of_file(layout.role))
        return headers.fits(find_header(grid, headers).texts) or by_payment(grid, headers, known) is not None


def rival_sheets(names: list[str], layout: Layout) -> str:
    return f"the sheets {', '.join(names)} could each be the {layout.role}; name one in {layout.section}.sheet"


def _is_likely(name: str, layout: Layout) -> bool:
    return layout.role not in _UNLIKELY_NAMES or not re.search(_UNLIKELY_NAMES[layout.role], name.lower())
