"""Give a second life columns of its own, where a tape writes a couple as two rows, or both lives in each cell."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lsmodel.arrays import Bools, Ints, Texts
from storage.tapes.cells.grid import Cells, matches
from storage.tapes.headers.layouts import AGES, BY, LIFE_FIELDS, SECOND_FACTS
from storage.tapes.headers.meanings import OWN_NAME
from storage.tapes.headers.parts import SECOND
from storage.tapes.records.sheet import Sheet

_SEX = r"(m|f|male|female)"
_BOTH_SEXES = rf"{_SEX} *([/&,;+\n]|and) *{_SEX}"
_AND = r"\s+/\s+|\s*[&;+\n]\s*|\s+and\s+"
_OF_BOTH = ("le_date", "le_basis", "underwriter", "weight")


def with_couples(sheet: Sheet) -> Sheet:
    """A tape that has a second life's columns already is left as it is."""
    if any(name + SECOND in sheet.cells for name in SECOND_FACTS):
        return sheet
    if "sex" in sheet.cells and (both := sheet.cells["sex"].where(_BOTH_SEXES)).any():
        return _from_cells(sheet, both)
    return _from_rows(_without_places(_with_ids_repeated(sheet)))


def _without_places(sheet: Sheet) -> Sheet:
    """An "Insured #" of 1 or 2 that many people share is a life's position on its policy, and not an id."""
    ids, person = sheet.cells.get("life_id"), next((x for x in AGES[::-1] if x in sheet.cells), None)
    if ids is None or person is None or sheet.headings["life_id"].rank <= OWN_NAME:
        return sheet
    places = "[12]" if len(sheet.cells["policy_id"].texts) < len(sheet) else "1"
    if not matches(ids.texts, places).all() or len(sheet.cells[person].texts) <= len(ids.texts):
        return sheet
    sheet.read_as["life_id"] = "a life's place on its policy"
    return replace(sheet, cells={name: cells for name, cells in sheet.cells.items() if name != "life_id"})


def _with_ids_repeated(sheet: Sheet) -> Sheet:
    """A row with a person, but with no id and no face, is of the policy above it."""
    ids = sheet.cells["policy_id"]
    if (named := ids.filled()).all():
        return sheet
    below = ~named & ~sheet.given("face") & sheet.given(*SECOND_FACTS) & np.append(False, named[:-1])
    return replace(sheet, cells=sheet.cells | {"policy_id": ids.take(np.arange(len(sheet)) - below.astype(int))})


def _from_rows(sheet: Sheet) -> Sheet:
    """Two rows of one policy are a couple if they are of two people, and agree in all else."""
    ids = sheet.cells["policy_id"]
    policy = pd.factorize(ids.distinct())[0][ids.codes]
    rows = np.flatnonzero((np.bincount(policy)[policy] == 2) & ids.filled())
    if not len(rows):
        return sheet
    # Which of the two is the first life must not depend on the order of the rows: a man is, or else the first by text.
    facts = [_texts(sheet.cells[name], rows) for name in SECOND_FACTS if name in sheet.cells]
    female = sheet.cells["sex"].where("[fw].*")[rows] if "sex" in sheet.cells else np.zeros(len(rows), bool)
    order = np.lexsort((*(pd.factorize(x, sort=True)[0] for x in facts), female, policy[rows]))
    first, second = rows[order[::2]], rows[order[1::2]]
    personal = [name for name in sheet.cells if name.partition(BY)[0] in LIFE_FIELDS]
    telling: list[str] = [x for x in ("life_id", "sex", "birth_date") if x in sheet.cells]
    if not {"life_id", "birth_date"} & set(telling):
        telling += [x for x in ("age", "current_age") if x in sheet.cells and "le_date" not in sheet.cells]
    terms = [cells for name, cells in sheet.cells.items() if name not in personal] + [x for _, x in sheet.months]
    couple = np.any([_differ(sheet.cells[name], first, second) for name in telling] or [first < 0], axis=0)
    couple &= ~np.any([_differ(cells, first, second) for cells in terms], axis=0)
    if not couple.any():
        return sheet
    own, partner, kept = np.arange(len(sheet)), np.full(len(sheet), -1), np.ones(len(sheet), bool)
    partner[first[couple]], kept[second[couple]] = second[couple], False
    sheet.warn_once(
        first[couple], "policy_id", "two rows of one policy are read as a couple: it pays once, at the second death"
    )

    def of_either(cells: Cells) -> Cells:
        return cells.take(np.where(cells.blank[cells.codes] & (partner >= 0), partner, own))

    cells = {name: x if name in personal else of_either(x) for name, x in sheet.cells.items()}
    cells |= {_second(name): _or_blank(sheet.cells[name], partner) for name in personal}
    joined = _with_second(sheet, cells, personal)
    months = [(header, of_either(x)) for header, x in sheet.months]
    second_rows = np.where(partner >= 0, sheet.rows[partner], sheet.rows)[kept]
    return replace(replace(joined, months=months).take(kept), second_rows=second_rows)


def _from_cells(sheet: Sheet, both: Bools) -> Sheet:
    """In a row whose sex is such as M/F, each cell with two values is parted. A lone value is the first life's."""
    personal = [name for name in sheet.cells if name.partition(BY)[0] in LIFE_FIELDS]
    cells, rows = dict(sheet.cells), np.flatnonzero(both)
    among = np.where(both, np.cumsum(both) - 1, -1)
    for name in personal:
        pairs = [_parted(text, name) for text in _texts(sheet.cells[name], rows)]
        first, second = (Cells.of(list(texts)) for texts in zip(*pairs, strict=True))
        cells[name] = Cells.stack([sheet.cells[name], first]).take(
            np.where(both, len(sheet) + among, np.arange(len(sheet)))
        )
        cells[_second(name)] = _or_blank(second, among)
    return _with_second(sheet, cells, personal)


def _parted(text: str, name: str) -> tuple[str, str]:
    halves, pieces = re.split(_AND, text), re.split("[/,]" if name == "sex" else "/", text)
    if len(halves) == 2:
        return halves[0], halves[1]
    if len(pieces) in (2, 6) and text.lower() != "n/a":
        return "/".join(pieces[: len(pieces) // 2]), "/".join(pieces[len(pieces) // 2 :])
    return text, text if name.partition(BY)[0] in _OF_BOTH else ""


def _with_second(sheet: Sheet, cells: dict[str, Cells], personal: list[str]) -> Sheet:
    second = {_second(x): replace(sheet.headings[x], field=sheet.layout.field(_second(x))) for x in personal}
    return replace(sheet, headings=sheet.headings | second, cells=cells)


def _second(name: str) -> str:
    field, by, firm = name.partition(BY)
    return field + SECOND + by + firm


def _texts(cells: Cells, rows: Ints) -> Texts:
    return cells.distinct()[cells.codes[rows]]


def _differ(cells: Cells, first: Ints, second: Ints) -> Bools:
    given = ~cells.blank[cells.codes]
    one, other = (np.char.lower(_texts(cells, rows).astype(str)) for rows in (first, second))
    return given[first] & given[second] & (one != other)


def _or_blank(cells: Cells, rows: Ints) -> Cells:
    """The `rows` of a column, where -1 gives an empty cell."""
    return Cells.stack([cells, Cells.of([""])]).take(rows)
