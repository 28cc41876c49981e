"""Read the unit of money that a title or a closing note gives to a whole table."""

import re
from dataclasses import replace

from lsmodel.errors import Problem
from storage.tapes.cells import kinds
from storage.tapes.headers.parts import parts_of
from storage.tapes.records.sheet import Sheet

_DOLLARS = r"(\$|\busd|\bus\$|\bdollars) ?"
_UNIT = r"\b(in|units?:?|scale:?) "
_SCALES = {
    "thousands": rf"(?<![\d,.])000'?s?\b|{_UNIT}thousand\b|\bthousands\b|{_DOLLARS}k\b|\b[kt] ?usd\b|\b1,?000'?s\b"
    rf"|({_UNIT}|\bx ?|\u00d7 ?)({_DOLLARS})?1,?000\b(?![,.]\d| polic| lives)",
    "millions": rf"{_UNIT}millions?\b|(?<!\d )\bmillions\b|(?<!\d )(?<!\d){_DOLLARS}['\u2019]?(m|mm|mn|mil|million)\b",
}
_SUBJECTS = {"face": {"face", "benefit"}, "annual_premium": {"premium"}, "amount": {"premium", "face", "benefit"}}
_CURRENCY = r"\b(?:in|currency:?) \(?(eur|euros?|gbp|sterling|pounds|cad|chf|aud|jpy|sgd|hkd)\b"
_LARGEST_USUAL_FACE = 2e8


def with_title_unit(sheet: Sheet, titles: list[str]) -> Sheet:
    """Amounts whose own header names no unit take the title's. A title that names the face or premium is of that."""
    clauses = [clause for title in titles for clause in re.split(r"[;|]|[,.] ", title)]
    said = [(x, scale) for x in clauses for scale, pattern in _SCALES.items() if re.search(pattern, x.lower())]
    headings, scale_of_months = dict(sheet.headings), 1.0
    for clause, scale in said:
        subjects = parts_of(clause).ideas & {"face", "benefit", "premium"}
        scaled = [
            name
            for name, x in headings.items()
            if kinds.is_money(x.field.kind)
            and not kinds.scale_in(x.unit)
            and "dollars" not in x.stated
            and not re.search(r"\((us)?\$\)", x.header.lower())
            if not subjects or subjects & _SUBJECTS.get(name, set())
        ]
        headings |= {name: replace(headings[name], unit=f"{headings[name].unit} {scale}".strip()) for name in scaled}
        months = bool(sheet.months) and (not subjects or "premium" in subjects)
        scale_of_months = kinds.MONEY.units[scale] if months else scale_of_months
        if scaled or months:
            read = ", ".join([*(headings[name].header for name in scaled), *(["the premiums"] if months else [])])
            message = f"the title {clause.strip()!r} puts these in {scale}: {read}; put ($) in a header that is not"
            sheet.problems.append(Problem(message, sheet.file, severity="warning"))
    titled = replace(sheet, headings=headings, scale_of_months=scale_of_months, title="; ".join(titles))
    if "face" in headings and headings["face"] is not sheet.headings["face"]:
        faces = titled.quantities("face", unbounded=True).values
        if (faces > _LARGEST_USUAL_FACE).mean() > 0.5:
            message = "by the title's unit most faces are absurdly large; put the unit in the header, such as ($)"
            sheet.problems.append(Problem(message, sheet.file, sheet.header_row, headings["face"].header))
    if foreign := re.search(_CURRENCY, " ".join(titles).lower()):
        message = f"by the title the amounts are in {foreign[1].upper()}, and they are taken as dollars"
        sheet.problems.append(Problem(message, sheet.file, severity="warning"))
    return titled
