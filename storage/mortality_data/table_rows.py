"""The base tables in the rows of a CSV file or a workbook: select or ultimate, of one class of lives or of several."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from lsmodel.errors import InputError
from lsmodel.mortality.tables import AGES
from storage.io.text import plain_name
from storage.mortality_data.blocks import (
    CENTRAL_RATE_NAMES,
    PROBABILITY_NAMES,
    RATE_NAMES,
    SEX_NAMES,
    Column,
    TableBlock,
    blocks_of,
    columns_of,
    position,
    sex_of,
)
from storage.mortality_data.labels import Label, other_subject
from storage.mortality_data.sheet import NumberSheet

_ISSUE_AGE_NAMES = ("issueage", "issage", "selectage", "ageatissue", "ageatselection", "ageatentry", "entryage")
_ATTAINED_AGE_NAMES = ("attainedage", "attage", "ageattained", "currentage")
_AGE_NAMES = (*_ISSUE_AGE_NAMES, "age", "x", "agex", "exactage", "ageyears", *_ATTAINED_AGE_NAMES)
_ULTIMATE_NAMES = ("ultimate", "ult")
_SMOKER_NAMES = ("smoker", "smoking", "smokerstatus", "smokingstatus")
_DURATION_NAMES = ("duration", "dur", "policyyear", "selectyear")
_BESIDE_SELECT_YEARS = (*_AGE_NAMES, *_ULTIMATE_NAMES, *SEX_NAMES, *_SMOKER_NAMES)
_SELECT_YEAR = re.compile(r"(?:dur|duration|year)?[ _]?([0-9]+)(?:[.,]0*)?", re.IGNORECASE)
_SELECT_RATE = re.compile(r"q\[x(-\d+)?\](?:\+(\d+))?")
_SCALE = r"(?i)^(?!.*\b(with|without|using|before|after)\b).*(improvement|projection (scale|factor)|\bscale\b|trend)"
_SMOKES = dict.fromkeys(("yes", "y", "true", "1", "smoker", "s", "sm"), True)
_SMOKES |= dict.fromkeys(("no", "n", "false", "0", "nonsmoker", "ns"), False)


class Origin(NamedTuple):
    """What may tell a table from the file's others."""

    tab: str
    title: str
    column: str
    year: str


class Rate(NamedTuple):
    """One cell. With no `duration` it is an ultimate rate; a select rate's age is at selection unless `attained`."""

    sheet: NumberSheet
    line: int
    origin: Origin
    label: Label
    named_as_class: bool
    age: int
    attained: bool
    duration: int | None
    text: str


def rates_in(sheet: NumberSheet) -> list[Rate] | None:
    """Every cell that holds a rate, or None if the sheet has no table's header."""
    blocks = _blocks(sheet)
    for block in blocks:
        if subject := other_subject(f"{block.title} {sheet.tab}"):
            raise InputError(f"{sheet.name} is not a table of yearly death rates from all causes: {subject}")
    return [rate for x in blocks for panel in x.panels(_AGE_NAMES) for rate in _rates(x, panel)] if blocks else None


def unread_rates(sheet: NumberSheet) -> list[str]:
    """The headers that look like those of rates, but are not known and so are passed over."""
    known = (*PROBABILITY_NAMES, *RATE_NAMES, *CENTRAL_RATE_NAMES)
    columns = [column for block in _blocks(sheet) for column in columns_of(block.header[1])]
    return [x.header for x in columns if x.name not in known and re.search(r"^q|rate|mortality", x.name)]


def _blocks(sheet: NumberSheet) -> list[TableBlock]:
    rows = [(line, _from_notation(sheet, line, cells)) for line, cells in sheet.rows]
    return [_without_scales(block) for block in blocks_of(replace(sheet, rows=rows), _is_header)]


def _from_notation(sheet: NumberSheet, line: int, cells: list[str]) -> list[str]:
    """A header of `q[x]`, `q[x]+1` and `qx+2` as select years and ultimate. With `q[x-1]+1`, ages are attained."""
    if not any("[" in cell for cell in cells):
        return cells
    texts = [re.sub(r"[\s_{}()]", "", cell.lower().replace("\u2212", "-")) for cell in cells]
    if sum(bool(re.search(r"q\[?x", text)) for text in texts) < 2 or position(columns_of(cells), _AGE_NAMES) is None:
        return cells
    select = [found for text in texts if (found := _SELECT_RATE.fullmatch(text))]
    attained, years = any(found[1] for found in select), len({found[2] for found in select})
    names = {found[0]: found[2] or "0" for found in select}
    if attained:
        names |= {"qx": "ultimate"} | dict.fromkeys(("x", "age", "agex"), "attained age")
    else:
        names |= {f"qx+{years}": "ultimate"} | dict.fromkeys((f"x+{years}", f"agex+{years}"), "attained age")
    for cell, text in zip(cells, texts, strict=True):
        if text not in names and re.search(r"q\[?x", text):
            raise sheet.refusal(line, f"expected select rates headed as in q[x], q[x]+1 and qx+2, but found {cell!r}")
    return [names.get(text, cell) for cell, text in zip(cells, texts, strict=True)]


def _without_scales(block: TableBlock) -> TableBlock:
    """Leave out the columns of improvement that stand beside death rates. A split sentence has no empty cell."""
    scales = {at for at, cell in enumerate(block.header[1]) if re.search(_SCALE, cell)}
    width = max(len(cells) for _, cells in (block.header, *block.body))
    for _, cells in block.above:
        for at in (at for at, cell in enumerate(cells) if not all(cells[:at]) and re.search(_SCALE, cell)):
            scales.update(range(at, next((end for end in range(at + 1, len(cells)) if cells[end]), width)))
    return rest if scales and _is_header((rest := block.without(scales)).header[1]) else block


def _is_header(cells: list[str]) -> bool:
    if not any(re.search(r"age|^\W*[xy]\W*$", cell, re.IGNORECASE) for cell in cells):
        return False
    columns = columns_of(cells)
    if position(columns, _AGE_NAMES) is None:
        return False
    return bool(_rate_columns(columns)) or any(_SELECT_YEAR.fullmatch(cell) for cell in cells)


def _rate_columns(columns: list[Column]) -> list[Column]:
    """For each kind of life, its probabilities if it has them, and otherwise the next best."""
    ranks = (
        dict.fromkeys(PROBABILITY_NAMES, 0) | dict.fromkeys((*RATE_NAMES, ""), 1) | dict.fromkeys(CENTRAL_RATE_NAMES, 2)
    )
    by_lives = defaultdict(list)
    for column in columns:
        if column.name in ranks and (column.name or (column.header and column.label.lives != Label().lives)):
            by_lives[column.label.lives].append(column)
    return [x for group in by_lives.values() for x in group if ranks[x.name] == min(ranks[y.name] for y in group)]


def _rates(block: TableBlock, panel: list[Column]) -> Iterator[Rate]:
    sheet, title, stated = block.sheet, block.title, block.label
    age_at, attained_at, sex_at, smoker_at, duration_at, year_at = (
        position(panel, names)
        for names in (_AGE_NAMES, _ATTAINED_AGE_NAMES, SEX_NAMES, _SMOKER_NAMES, _DURATION_NAMES, ("year",))
    )
    of_age = next((column.label for column in panel if column.at == age_at), Label())
    stated = Label(of_age.sex, age_basis=of_age.age_basis) | stated
    columns = _rate_columns(panel)
    years = {} if columns else _select_years(block, panel)
    ultimates = [column for column in panel if column.name in _ULTIMATE_NAMES] if years else []
    columns += [column for column in panel if column.at in years] + ultimates
    select_years = len(set(years.values()))
    is_plain = select_years == 1 and not ultimates
    attained = age_at == attained_at or (position(panel, _ISSUE_AGE_NAMES) is None and _says_attained(title))
    names = {column.at: "" if years else block.name_of(column) for column in columns}
    series = [at for at in (position(panel, ("location",)), year_at) if at is not None]
    for line, cells in block.rows():
        if len(panel) < len(block.header[1]) and not any(cells[x.at] for x in panel if x.at < len(cells)):
            continue
        age = _age(sheet, line, cells[age_at or 0])
        own = _class_of(sheet, line, *(None if at is None else cells[at] for at in (sex_at, smoker_at)))
        duration = None if duration_at is None else _duration(sheet, line, cells[duration_at])
        for column in columns:
            origin = Origin(sheet.tab, title, names[column.at], " ".join(cells[at] for at in series))
            # A title's unit may be that of another column, so it is kept apart until the numbers are seen.
            label = replace(own | column.label | stated, per=column.label.per)
            as_class = own.sex is not None or (not column.name and column.label.sex is not None)
            rate = Rate(sheet, line, origin, label, as_class, age, attained, duration, cells[column.at])
            if column in ultimates and attained_at is not None:
                yield rate._replace(age=_age(sheet, line, cells[attained_at])) if rate.text else rate
            elif column in ultimates:
                yield rate if attained else rate._replace(age=age + select_years)
            else:
                yield rate._replace(duration=years[column.at]) if years and not is_plain else rate


def _says_attained(title: str) -> bool:
    return bool(re.search(r"by attained age|q\s*\[x\s*-\s*t\]", title.lower())) and not re.search(
        "issue|selection|entry|ultimate", title.lower()
    )


def _age(sheet: NumberSheet, line: int, cell: str) -> int:
    age, last_age = sheet.ages(line, cell)
    # 60-61 is the year from exact age 60 to 61. If it meant two years, a missing age would show it.
    if age + 1 < last_age < math.inf:
        raise sheet.refusal(line, f"a base table needs single ages, but found {cell!r}")
    return age


def _select_years(block: TableBlock, panel: list[Column]) -> dict[int, int]:
    """By column. A column that was passed over would shift every select year, so none may be."""
    sheet, line = block.sheet, block.header[0]
    years = {x.at: int(found[1]) for x in panel if (found := _SELECT_YEAR.fullmatch(x.header))}
    if not years:
        raise sheet.refusal(line, "one of the tables side by side has no column of rates")
    for column in panel:
        if (
            column.at not in years
            and column.name not in _BESIDE_SELECT_YEARS
            and (column.header or column.at < max(years))
        ):
            raise sheet.refusal(
                line, f"expected a select year or ultimate to head each column, but found {column.header!r}"
            )
    distinct = sorted(set(years.values()))
    if distinct[0] > 1 or distinct != list(range(distinct[0], distinct[0] + len(distinct))):
        raise sheet.refusal(line, "the columns of a base table must be select years in a row, from 0 or 1")
    if len(distinct) >= AGES:
        raise sheet.refusal(line, f"a table has fewer than {AGES} select years")
    return years


def _class_of(sheet: NumberSheet, line: int, sex: str | None, smoker: str | None) -> Label:
    if smoker is not None and (sex is None or plain_name(smoker) not in _SMOKES):
        raise sheet.refusal(line, f"the column smoker needs a column sex, and yes or no, but found {smoker!r}")
    if sex is None or (named := sex_of(sheet, line, sex)) == "total":
        return Label()
    return Label(named, None if smoker is None else _SMOKES[plain_name(smoker)])


def _duration(sheet: NumberSheet, line: int, cell: str) -> int | None:
    if plain_name(cell) in ("", *_ULTIMATE_NAMES):
        return None
    if not (duration := sheet.number(line, cell)).is_integer() or duration >= AGES:
        raise sheet.refusal(line, f"expected a duration in whole years, or ultimate, but found {cell!r}")
    return int(duration)
