"""The base tables of a document from the Society of Actuaries' repository, judged by what it says of itself."""

import re
from collections.abc import Iterator

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality.tables import AGES
from storage.io.text import plain_name
from storage.mortality_data.labels import Label, other_subject
from storage.mortality_data.parts import Part
from storage.mortality_data.shapes import by_issue_age, check_single_ages, joined
from storage.mortality_data.sheet import NumberSheet
from storage.mortality_data.xtbml import Document, Section, grid_of

_SOA_HEADER = "rowcolumn"
_BY_ATTAINED_AGE = re.compile(r"q\s*\[x\s*-\s*t\]|by attained age and duration", re.IGNORECASE)


def published_parts(document: Document) -> list[Part]:
    """Each table by age, with the select table before it if there is one."""
    titles = [document.name, *(section.description for section in document.sections)]
    if subject := other_subject(" ".join(titles), document.content_type):
        raise InputError(f"it is not a table of yearly death rates from all causes: {subject}")
    if not document.sections:
        raise InputError("expected XTbML with one table by age, or a select table and then its ultimate one")
    grids = [_checked_grid(section) for section in document.sections]
    parts = list(_parts(document, grids))
    if not parts:
        raise InputError("it has select rates, but no ultimate ones to follow them")
    return parts


def is_published_csv(sheet: NumberSheet) -> bool:
    return any(plain_name(cells[0]) == _SOA_HEADER for _, cells in sheet.rows)


def csv_document(sheet: NumberSheet) -> Document:
    """The repository's CSV and workbooks give XTbML's fields as rows, and head each table with `Row\\Column`."""
    stated: dict[str, list[str]] = {}
    sections: list[Section] = []
    head: dict[str, str] = {}
    columns: dict[int, int] = {}
    for line, (first, *cells) in sheet.rows:
        key = plain_name(first)
        if key == _SOA_HEADER:
            if not all(cell.isdigit() for cell in cells if cell):
                raise sheet.refusal(line, "expected a whole number to head each column")
            columns = {at: int(cell) for at, cell in enumerate(cells) if cell}
            description, scaling = (", ".join(stated.get(x, [])) for x in ("tabledescription", "scalingfactor"))
            axes = next((tuple(names) for field, names in stated.items() if field.endswith("axisname")), ())
            sections.append(Section(description, axes, scaling, []))
        elif sections and first.isdigit():
            values = {columns[at]: sheet.number(line, cell) for at, cell in enumerate(cells) if at in columns}
            sections[-1].cells.extend((int(first), column, x) for column, x in values.items() if not np.isnan(x))
        else:
            stated[key] = [cell for cell in cells if cell]
            head.setdefault(key, ", ".join(stated[key]))
    return Document(head.get("contenttype", ""), head.get("tablename", ""), head.get("tabledescription", ""), sections)


def _checked_grid(section: Section) -> Floats:
    first, second = [*map(plain_name, section.axes), "", ""][:2]
    if first and "age" not in first:
        raise InputError(f"its rates are by {' and '.join(section.axes).lower()}, but a base table's are first by age")
    labels = [column for _, column, _ in section.cells]
    if min(labels, default=0) > AGES:
        raise InputError(f"its rates are by age and calendar year, from {min(labels)}; a base table is of one period")
    first_label, grid = grid_of(section)
    if grid.shape[1] > 1 and (first_label > 1 or not re.match(r"du|year|policyyear|select|$", second)):
        raise InputError(f"its columns are by {second or 'duration'} from {first_label}, and not by select year")
    if ((grid < 0) | (grid > 1)).any():
        worst = np.nanmax(grid) if np.nanmax(grid) > 1 else np.nanmin(grid)
        raise InputError(f"its values are not all probabilities of death, from 0 to 1: one is {worst:,g}")
    check_single_ages(np.flatnonzero(~np.isnan(grid).all(axis=1)), "select" if grid.shape[1] > 1 else "death")
    return grid


def _parts(document: Document, grids: list[Floats]) -> Iterator[Part]:
    select, opening = np.empty((AGES, 0)), None
    for number, (section, grid) in enumerate(zip(document.sections, grids, strict=True), start=1):
        if grid.shape[1] > 1 or (number < len(grids) and _is_one_select_year(section, document.sections[number])):
            if opening is not None:
                raise InputError("it has two select tables with no ultimate one between them")
            select, opening = by_issue_age(grid) if _is_by_attained_age(section, grid) else grid, section
            continue
        own = (opening or section).description
        # The repository's names are more often right than its descriptions, but one name serves several tables.
        label = Label.of(own, document.name) if len(grids) > 1 + bool(opening) else Label.of(document.name, own)
        label |= Label.of(document.description)
        yield Part(own or document.name, Label(label.sex, label.smoker, label.age_basis), *joined(select, grid[:, 0]))
        select, opening = np.empty((AGES, 0)), None


def _is_one_select_year(section: Section, following: Section) -> bool:
    """A table with one column is select only if it says so: it may as well be a table of employees."""
    says = "select" in section.description.lower() and "select" not in following.description.lower()
    return says or (len(section.axes) > 1 and len(following.axes) == 1)


def _is_by_attained_age(section: Section, grid: Floats) -> bool:
    """Such a table says so, or has a last row with a rate for the last select year alone."""
    last = ~np.isnan(grid[np.flatnonzero(~np.isnan(grid).all(axis=1))[-1]])
    says = _BY_ATTAINED_AGE.search(section.description) or "attained" in "".join(section.axes[:1]).lower()
    return bool(says or (last[-1] and not last[0]))
