"""An export from the US CDC's WONDER, set out again as a plain file of deaths and population."""

import re

from lsmodel.errors import InputError
from storage.io.text import plain_name
from storage.mortality_data.sheet import NumberSheet, Row

_COLUMNS = {
    "year": "year",
    "age": r"\w+(agegroups?|ages)",
    "sex": "sex|gender",
    "deaths": "deaths",
    "population": "population",
}
_CAUSE = re.compile(r"^((?:\w+ - )?(?:ICD-\d+|Injury|Drug/Alcohol|15 Leading)[^:]*): (?!All\b)(.+)", re.MULTILINE)
_WHO = re.compile(
    r"^(?:(?:Residence|Occurrence) )?(?:States?|[\w ]*Race[\w ]*|Hispanic Origin|Census Regions?): (?!All\b)(.+)",
    re.MULTILINE,
)
_SEX = re.compile(r"^(?:Sex|Gender): (.+)", re.MULTILINE)


def is_wonder(sheet: NumberSheet) -> bool:
    names = [plain_name(cell) for cell in sheet.rows[0][1]] if sheet.rows else []
    return "deaths" in names and any(name.endswith("code") and name.removesuffix("code") in names for name in names)


def plain_wonder(sheet: NumberSheet) -> tuple[NumberSheet, str, list[str]]:
    """The sheet without totals and unfinished years; whom it counts; and notes on what was left out.

    Ages are read from their labels, since the code of `< 1 year` is 1.
    """
    (header_line, header), query = sheet.rows[0], re.sub(r'"|[,\t\r]+$', "", sheet.footer, flags=re.MULTILINE)
    names = [plain_name(cell) for cell in header]
    found = {key: at for key, pattern in _COLUMNS.items() for at, x in enumerate(names) if re.fullmatch(pattern, x)}
    others = [header[at] for at, x in enumerate(names) if f"{x}code" in names and at not in found.values()]
    if others or not {"year", "age"} <= set(found):
        also = f", and not by {others[0]}" if others else ""
        raise InputError(f"{sheet.name} must be grouped by year and age, and by sex if wanted{also}")
    if cause := _CAUSE.search(query):
        raise InputError(f"{sheet.name} counts only some deaths ({cause[1]}: {cause[2]}); export those from all causes")
    rows: list[Row] = [(0, [sex]) for sex in _SEX.findall(query)] + [(header_line, list(found))]
    unfinished = set()
    for line, cells in sheet.rows[1:]:
        if cells[0] == "Total" and names[0] == "notes":
            continue
        own = {key: sheet.fitted((line, cells), len(header))[at] for key, at in found.items()}
        year, _, remark = own["year"].partition(" ")
        if "partial" in remark.lower():
            unfinished.add(year)
        elif plain_name(own["age"]) != "notstated":
            rows.append((line, list((own | {"year": year}).values())))
    notes = [f"{year} is left out, since its deaths are of only part of the year." for year in sorted(unfinished)]
    return NumberSheet(sheet.name, rows, ","), "; ".join(_WHO.findall(query)) or "all of the United States", notes
