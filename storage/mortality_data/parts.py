"""The base tables that one file holds, and the choice among those that are for the same lives."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.errors import InputError
from lsmodel.mortality import MortalityTable
from storage.io.text import plain_name
from storage.mortality_data.labels import Label

PERIOD = re.compile(r"([12]\d{3})(?:\s*(?:[-\u2013]|to)\s*([12]\d{3}))?")
_MOST_LISTED = 8


@dataclass(frozen=True, eq=False)
class Part:
    """One table of a file.

    `name` tells it from the file's others for the same lives. `notes` are what the user should know of how it was read.
    A table is `named_as_class` where a column calls it `male`, say: the name of the class of men who do not smoke.
    """

    name: str
    label: Label
    table: MortalityTable
    notes: tuple[str, ...] = ()
    named_as_class: bool = False


def choose_parts(source: str, parts: list[Part], wanted: str | None, *, latest: bool = False) -> list[Part]:
    """One table for each kind of life. With `latest`, tables that are named by periods need no choice."""
    rivals = defaultdict(list)
    for part in parts:
        rivals[part.label.sex, part.label.smoker].append(part)
    return [_choose(source, group, wanted, latest) for group in rivals.values()]


def _choose(source: str, parts: list[Part], wanted: str | None, latest: bool) -> Part:
    if wanted is not None:
        words = plain_name(wanted)
        for found in (
            [part for part in parts if plain_name(part.name) == words],
            [part for number, part in enumerate(parts, start=1) if str(number) == words],
            [part for part in parts if words in plain_name(part.name)],
        ):
            if len(found) == 1:
                return found[0]
        raise InputError(
            f"mortality.table_part is {wanted!r}, which must name just one table of {source}: {_list(parts)}"
        )
    if len(parts) == 1:
        return parts[0]
    if latest and all(PERIOD.fullmatch(part.name) for part in parts):
        last = max(parts, key=lambda part: part.name)
        note = f"it has tables for {len(parts)} periods, and {last.name} is used; mortality.table_part chooses one"
        return replace(last, notes=(*last.notes, note))
    raise InputError(
        f"{source} has {len(parts)} tables for the same lives: {_list(parts)}. "
        "Choose one with mortality.table_part, by its number or by words of its name"
    )


def _described(part: Part) -> str:
    ages = np.flatnonzero(~np.isnan(part.table.ultimate))
    return ", ".join(filter(None, [part.name, f"ages {ages[0]} to {ages[-1]}" if len(ages) else ""]))


def _list(parts: list[Part]) -> str:
    listed = [f"{number} ({_described(part)})" for number, part in enumerate(parts, start=1)]
    return ", ".join(listed if len(listed) <= _MOST_LISTED else [*listed[: _MOST_LISTED - 1], "...", listed[-1]])
