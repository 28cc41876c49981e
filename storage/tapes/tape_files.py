"""Open a tape and the files that go with it, which may be given, or be sheets of the tape's own workbook."""

from dataclasses import replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Texts
from lsmodel.errors import InputError, Problem
from storage.io.files import Location
from storage.settings.tape import TapeSettings
from storage.tapes.checks.unread import Unread, report_unread
from storage.tapes.documents import Documents, Known, rival_sheets
from storage.tapes.headers.account_layouts import ACCOUNTS
from storage.tapes.headers.layouts import BENEFITS, LES, MONTH_COLUMNS, OPINIONS, PREMIUMS, TAPE, Layout
from storage.tapes.opening import Opened, Opener
from storage.tapes.records.couples import with_couples
from storage.tapes.records.links import is_among
from storage.tapes.records.sheet import Sheet


class TapeFiles:
    """`failed` has the layouts whose file is there but could not be opened."""

    def __init__(
        self,
        tape: Location,
        given: dict[Layout, Location | None],
        settings: TapeSettings,
        as_of: date,
        also: tuple[Layout, ...],
    ) -> None:
        self.problems: list[Problem] = []
        self.failed: set[Layout] = set()
        self._tape, self._given, self._also = tape, given, also
        self._documents = Documents(settings)
        self._opener = Opener(self._documents, as_of, self.problems)
        self._opened: dict[Layout, Opened] = {}

    def open_tape(self, *, needs_premiums: bool, may_be_empty: bool) -> Sheet | None:
        """A tape needs columns of LEs and of premiums only if nothing else can give them."""
        needed: list[tuple[str, ...]] = [] if self._documents.settings.impute_sex else [("sex",)]
        if not self._may_have(LES):
            needed.append(OPINIONS)
        if needs_premiums and not self._may_have(PREMIUMS):
            needed.append(("annual_premium", MONTH_COLUMNS))
        opened = self._opener.open(self._tape, TAPE, needed=tuple(needed), also=self._also, may_be_empty=may_be_empty)
        if opened is None:
            return None
        if self._given[PREMIUMS] is not None:
            opened = _without_accounts(opened)
        self._opened[TAPE] = replace(opened, sheet=with_couples(opened.sheet))
        return self._opened[TAPE].sheet

    def open(self, layout: Layout, ids: Texts) -> Sheet | None:
        """The file whose rows refer to the tape's `ids`, if there is one."""
        file, known, worksheet = self._given[layout], is_among(ids), None
        try:
            if file is None and (worksheet := self._own_sheet(layout, known)) is None:
                return None
        except InputError as error:
            self.problems.append(Problem(str(error), str(self._tape)))
            self.failed.add(layout)
            return None
        opened = self._opener.open(file or self._tape, layout, known=known, worksheet=worksheet)
        if opened is None:
            self.failed.add(layout)
            return None
        tape = self._opened[TAPE]
        if (opened.source.name, opened.worksheet) == (tape.source.name, tape.worksheet):
            taken = {heading.header for heading in opened.sheet.headings.values()}
            self._opened[TAPE] = replace(tape, unread=[x for x in tape.unread if x.header not in taken])
            opened = replace(opened, unread=[])
        self._opened[layout] = opened
        return opened.sheet

    def report_unread(self) -> None:
        """Once all is read. A column that was understood, but that nothing needed, is unread too."""
        for layout, opened in self._opened.items():
            sheet = opened.sheet
            idle = [name for name in sheet.headings if name not in sheet.read_as and name in sheet.cells]
            unused = [Unread(sheet.headings[name].header, sheet.cells[name]) for name in idle if len(sheet)]
            is_accounts = ACCOUNTS in self._also or "account_value" in opened.ignored_columns
            doubted = [x for x in unused if not (is_accounts and ACCOUNTS.has(x.header))]
            report_unread(sheet, opened.unread + doubted, opened.worksheet)
            self._opened[layout] = replace(opened, ignored_columns=opened.ignored_columns + [x.header for x in unused])
        self.problems += self._documents.unread_sheets(self._also)

    def in_order(self) -> list[Opened]:
        return [self._opened[layout] for layout in (TAPE, PREMIUMS, LES, BENEFITS) if layout in self._opened]

    def _own_sheet(self, layout: Layout, known: Known) -> str | None:
        names = self._documents.companions(self._tape, layout, known)
        if len(names) > 1:
            raise InputError(rival_sheets(names, layout))
        return names[0] if names else None

    def _may_have(self, layout: Layout) -> bool:
        """With no ids yet, any sheet with a column of dates first could be one with a column for each policy."""
        try:
            return self._given[layout] is not None or bool(self._documents.companions(self._tape, layout, _any_id))
        except InputError:
            return True


def _without_accounts(opened: Opened) -> Opened:
    """The accounts of `lsmodel premiums` can be the tape too, and their columns have then gone into its schedule."""
    if not {"account_value", "crediting_rate"} <= {column.header for column in opened.unread}:
        return opened
    return replace(opened, unread=[column for column in opened.unread if not ACCOUNTS.has(column.header)])


def _any_id(texts: Texts) -> Bools:
    return (texts != "") & (np.arange(len(texts)) > 0)
