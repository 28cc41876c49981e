"""The long files of statistical offices, set out again with plain headers and a column for each measure.

Statistics Canada, Eurostat and others give each number a row, with a column that says what it is.
"""

import re
from dataclasses import replace

from lsmodel.errors import InputError
from storage.io.text import plain_name
from storage.mortality_data.blocks import RATE_NAMES, SEX_NAMES, SEXES
from storage.mortality_data.labels import Label
from storage.mortality_data.sheet import NumberSheet, Row
from storage.mortality_data.surface_cells import AGE_NAMES, CAUSE_NAMES, PLACE_NAMES, YEAR_NAMES

_COLUMNS = {
    "year": (*YEAR_NAMES, "refdate", "time", "referenceperiod"),
    "age": (*AGE_NAMES, "agegrp", "ageclass", "agename"),
    "sex": (*SEX_NAMES, "sexname"),
    "location": (*PLACE_NAMES, "geography", "refarea", "locationname"),
    "cause": CAUSE_NAMES,
    "smoker": ("smoker",),
    "duration": ("duration",),
    "value": ("value", "obsvalue", "observationvalue", "val", "values", "estimate", "numeric", *RATE_NAMES),
}
_ONLY_OF_OFFICES = {"refdate", "agegrp", "obsvalue", "timeperiod", "time"}
_SAYS_WHAT = "indic(ator|de)?(name)?|element|measure(name)?|variable|statistics?|series|(lifetable)?function"
_SAYS_UNIT, _SAYS_SCALE = (
    ("uom", "unit", "units", "unitmeasure", "unitofmeasure", "metric"),
    ("scalarfactor", "unitmult"),
)
_MEASURES = {
    "other": r"error|confidence|surviv|probsurv|expect|lifexp|lived|numberdying|\bn?[pltesad]\(?x\b",
    "qx": r"prob(death|abilit|\b)|\b(n|\d*)q ?\(?x\b|^q$|(chance|risk|proportion) (of )?dying",
    "mx": r"deathrate|central|age.specific (death|mortality) rate|\b(n|\d*)m ?\(?x\b|^m$",
    "rate": r"(death|mortality) rate",
    "deaths": r"deaths",
    "exposure": r"exposure|^population",
}
_NO_AGE = re.compile(r"(?i)total|all( ages)?|unk(nown)?|y_open|not stated")
_YEARS = re.compile(r"([12]\d{3})[-/]([12]\d{3})")
_ROWS_SEARCHED, _MOST_LISTED = 30, 8


def plain_long(sheet: NumberSheet, place: str | None = None) -> NumberSheet:
    """Any other sheet is left as it is. With a `place`, only its rows are kept."""
    for start in range(min(len(sheet.rows) - 1, _ROWS_SEARCHED)):
        if not any(plain_name(x) in _COLUMNS["age"] for cell in sheet.rows[start][1] for x in re.split("[,:]", cell)):
            continue
        (line, header), *body = _melted(sheet.rows[start:])
        names = [plain_name(cell.partition(":")[0]) for cell in header]
        found = {key: names.index(x) for key, known in _COLUMNS.items() for x in reversed(known) if x in names}
        body = [row for row in body if len(row[1]) >= len(header) and any(row[1][1:])]
        what = _measure_column(names, found, body)
        if "age" not in found or not (what is not None or _ONLY_OF_OFFICES & set(names) or place):
            continue
        last = body[-1][0] if body else 0
        for row in (row for row in sheet.rows[start + 1 :] if row[0] < last):
            sheet.fitted(row, len(sheet.rows[start][1]))
        body, notes = _plain_rows(sheet, body, found, place)
        if what is None:
            plain = {at: key for key, at in found.items()}
            rows = [(line, [plain.get(at, cell) for at, cell in enumerate(header)]), *body]
        else:
            rows = _by_measure(sheet, (line, header), body, found, what, notes)
        return replace(sheet, rows=[*sheet.rows[:start], *rows], notes=(*sheet.notes, *notes))
    return sheet


def _melted(rows: list[Row]) -> list[Row]:
    """A row for each year or sex, where those head the columns after several others. Eurostat packs those in one."""
    line, header = rows[0]
    years = [at for at, cell in enumerate(header) if re.fullmatch(r"[12]\d{3}", cell)]
    across = years or [at for at, cell in enumerate(header) if plain_name(cell) in SEXES]
    others = [at for at, cell in enumerate(header) if cell and at not in across]
    packed, names = others == [0] and "\\" in header[0], {plain_name(header[at]) for at in others}

    def keys(cells: list[str]) -> list[str]:
        return cells[0].partition("\\")[0].split(",") if packed else [cells[at] for at in others]

    if (
        not across
        or len(keys(header)) < 2
        or others[-1] > across[0]
        or (not years and names <= {*AGE_NAMES, *YEAR_NAMES})
    ):
        return rows
    return [(line, [*keys(header), "time_period" if years else "sex", "value"])] + [
        (line, [*keys(cells), header[at], re.sub(r"(?<=[\d:]) ?[a-z]{1,3}$", "", cells[at])])
        for line, cells in rows[1:]
        if len(cells) > across[-1] and any(cells[1:])
        for at in across
    ]


def _measure(text: str) -> str | None:
    return next(
        (name for name, pattern in _MEASURES.items() if re.search(pattern, text.lower().replace("_", " "))), None
    )


def _measure_column(names: list[str], found: dict[str, int], body: list[Row]) -> int | None:
    """The column whose cells name measures, or failing that whose header says that they do."""
    if "value" not in found:
        return None
    others = [at for at in range(len(names)) if at not in found.values()]
    named = [at for at in others if re.fullmatch(_SAYS_WHAT, names[at])]
    telling = (at for at in (*named, *others) if any(map(_measure, {cells[at] for _, cells in body})))
    return next(telling, next(iter(named), None))


def _plain_rows(
    sheet: NumberSheet, body: list[Row], found: dict[str, int], place: str | None
) -> tuple[list[Row], list[str]]:
    """Labels lose their codes, a span of years is its middle one, and rows that sum other ages are left out."""
    rows, notes = [], []
    for line, written in body:
        cells = list(written)
        for at in (at for key, at in found.items() if key != "value"):
            cells[at] = cells[at].rpartition(":")[2].strip()
        if "year" in found and (span := _YEARS.fullmatch(cells[found["year"]])):
            cells[found["year"]] = str((int(span[1]) + int(span[2])) // 2)
            notes = ["each period of several years stands for its middle one, and is smoother than single years are"]
        if not _NO_AGE.fullmatch(cells[found["age"]]):
            rows.append((line, cells))
    if place is not None and "location" in found:
        places = list(dict.fromkeys(cells[found["location"]] for _, cells in rows))
        if not (rows := [row for row in rows if plain_name(row[1][found["location"]]) == plain_name(place)]):
            raise InputError(f"fit.place is {place!r}, but {sheet.name} has {_listed(places)}")
    ages = {cells[found["age"]] for _, cells in rows}
    summed = {age for age in ages if age.startswith("Y_GE") and age.replace("_GE", "") in ages}
    return [row for row in rows if row[1][found["age"]] not in summed], notes


def _by_measure(
    sheet: NumberSheet, top: Row, body: list[Row], found: dict[str, int], what: int, notes: list[str]
) -> list[Row]:
    header, keys = top[1], {key: at for key, at in found.items() if key != "value"}
    names = [plain_name(cell.partition(":")[0]) for cell in header]
    units, scales = ([at for at, name in enumerate(names) if name in said] for said in (_SAYS_UNIT, _SAYS_SCALE))
    measures = {text: _measure(text) for text in dict.fromkeys(cells[what] for _, cells in body)}
    if list(measures.values()) == [None]:
        measures = dict.fromkeys(measures, "value")
        notes.append(f"its {header[what]}, {_listed(list(measures))}, is not known; check what its numbers are")
    table: dict[tuple[str, ...], dict[str, Row]] = {}
    columns: dict[tuple[str, ...], str] = {}
    for line, cells in (row for row in body if measures[row[1][what]] not in (None, "other")):
        if any(not re.fullmatch(r"(?i)(0\W*)?(units?)?", cells[at]) for at in scales):
            raise sheet.refusal(line, f"its numbers are scaled by the column {header[scales[0]]}; give them in units")
        if (said := (cells[what], *(cells[at] for at in units))) not in columns:
            label, name = Label.of(*said), str(measures[cells[what]])
            span = label.years if name == "qx" and (label.years or 1) > 1 else ""
            columns[said] = f"{span}{name}" + (f" per {label.per}" if label.per else "")
        earlier = table.setdefault(tuple(cells[at] for at in keys.values()), {}).setdefault(
            columns[said], (line, cells)
        )
        if earlier[1] is not cells:
            differ = next(
                (name for name, *pair in zip(header, cells, earlier[1], strict=False) if len(set(pair)) > 1), "row"
            )
            raise sheet.refusal(
                line, f"line {earlier[0]} has this age, year and sex too, with another {differ}; keep one"
            )
    if not table:
        raise InputError(
            f"{sheet.name} has no death rates, deaths or exposures: its {header[what]} is {_listed(list(measures))}"
        )
    named = list(dict.fromkeys(columns.values()))
    return [(top[0], [*keys, *named])] + [
        (min(own.values())[0], [*key, *(own[name][1][found["value"]] if name in own else "" for name in named)])
        for key, own in table.items()
    ]


def _listed(texts: list[str]) -> str:
    return ", ".join(texts[:_MOST_LISTED]) + (", ..." if len(texts) > _MOST_LISTED else "")
