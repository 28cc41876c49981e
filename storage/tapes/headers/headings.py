"""Read a row as a header: each column's field and unit, with the user's own names before any other."""

import re
from dataclasses import dataclass, replace

from storage.settings.tape import FileSettings
from storage.tapes.cells.grid import Cells
from storage.tapes.headers.cell_evidence import could_hold
from storage.tapes.headers.layouts import BY, MONTH_COLUMNS, ONLY_DESCRIBE, PREMIUMS, SECOND_FACTS, TAPE, Field, Layout
from storage.tapes.headers.meanings import CHOSEN, COMPOSED, Meaning, meanings_of, spelling, unit_of
from storage.tapes.headers.owners import full_names
from storage.tapes.headers.parts import SECOND
from storage.tapes.headers.periods import period_of

LONGEST_HEADER = 100

_WORD = re.compile(r"[^\W\d_]{2}|\w\.\w|[Mm]/[Ff]")


@dataclass(frozen=True)
class Heading:
    """`stranger` is an underwriter's name that only this header's shape shows to be one.

    terms: what else is known of its numbers, such as that they are net; see `records/units.py`.
    stated: the words that the `units` setting has for it.
    """

    position: int
    header: str
    field: Field
    unit: str
    rank: int
    stranger: str = ""
    terms: frozenset[str] = frozenset()
    stated: frozenset[str] = frozenset()


class Headers:
    """Reads the headers of one layout, with the user's own names for them."""

    def __init__(self, layout: Layout, settings: FileSettings) -> None:
        self.layout = layout
        named = {name: header for name, header in settings.columns.items() if layout.has(name)}
        self._chosen = {spelling(header): layout.field(name) for name, header in named.items()}
        self._verbatim, self._ignored = set(settings.columns.values()) - {""}, set(map(spelling, settings.ignore))

    def headings(self, row: list[str], body: list[Cells] | None = None) -> list[Heading]:
        """Each column's heading. A meaning guessed from a header's parts is dropped if the `body` contradicts it."""
        worded = (at for at, text in enumerate(row) if _WORD.search(text) or text in self._verbatim)
        texts = {at: row[at] for at in worded if len(row[at]) < LONGEST_HEADER and not self.is_ignored(row[at])}
        chosen = {at: field for at, text in texts.items() if (field := self._chosen.get(spelling(text)))}
        meanings = {
            at: x
            for at, text in texts.items()
            if at not in chosen and (x := self._meaning(text, body[at] if body else None))
        }
        headings = [Heading(at, row[at], field, unit_of(field, row[at]), CHOSEN) for at, field in chosen.items()]
        couples = any(field.name in {name + SECOND for name in SECOND_FACTS} for field in chosen.values())
        for at, name in full_names(meanings, self.layout, couples=couples).items() if meanings else ():
            meaning = meanings[at]
            stranger = "" if meaning.known_firm else meaning.firm
            headings.append(
                Heading(at, row[at], replace(meaning.field, name=name), meaning.unit, meaning.rank, stranger)
            )
        return sorted(headings, key=lambda heading: heading.position)

    def month_columns(self, row: list[str]) -> list[int]:
        """The positions of the columns that are headed by a date or a period, if the layout can have them."""
        if self.layout not in (PREMIUMS, TAPE):
            return []
        free = (at for at, text in enumerate(row) if not self.is_ignored(text) and spelling(text) not in self._chosen)
        return [at for at in free if len(row[at]) < LONGEST_HEADER and period_of(row[at])]

    def names(self, row: list[str], body: list[Cells] | None = None) -> set[str]:
        """The fields that the row has, for whichever underwriter."""
        names = {heading.field.name.partition(BY)[0] for heading in self.headings(row, body)}
        keyed = self.layout is PREMIUMS and "policy_id" in names
        listed = "amount" in names and names & {"date", "year"}
        if keyed and not listed and self.month_columns(row):
            return {"policy_id", MONTH_COLUMNS} | (names & {"currency"})
        return names

    def score(self, row: list[str]) -> int:
        """How much a row looks like the header. One that has all that is needed beats any title that has not."""
        names = self.names(row)
        return len(names) + (100 if self._suffice(names) else 0)

    def fits(self, row: list[str]) -> bool:
        return self._suffice(self.names(row))

    def terms(self, row: list[str]) -> str:
        """In words, the fields that bear on the value, if the row heads a list of policies or lives."""
        names = self.names(row)
        return " and ".join(sorted(names - ONLY_DESCRIBE - {"life_id"})) if names & {"policy_id", "life_id"} else ""

    def positions(self, row: list[str]) -> set[int]:
        return {heading.position for heading in self.headings(row)}

    def is_named(self, header: str) -> bool:
        """Whether the settings name it, to be read or ignored."""
        return spelling(header) in self._chosen or self.is_ignored(header)

    def is_ignored(self, header: str) -> bool:
        return spelling(header) in self._ignored

    def _meaning(self, header: str, cells: Cells | None) -> Meaning | None:
        meanings = meanings_of(self.layout, header)
        return next(
            (x for x in meanings if not cells or x.rank < COMPOSED or could_hold(x.field.kind, cells, header)), None
        )

    def _suffice(self, names: set[str]) -> bool:
        return all(names.intersection(group) for group in self.layout.needed)
