"""All that a header says of its numbers, even where the settings name the column, and what `tape.units` says."""

import re
from dataclasses import replace

import numpy as np

from lsmodel.errors import Problem
from storage.tapes.cells import kinds
from storage.tapes.cells.numbers import read_numerals
from storage.tapes.headers.cell_evidence import PAYMENT_COUNT, are_all, sample
from storage.tapes.headers.headings import Heading
from storage.tapes.headers.layouts import BY
from storage.tapes.headers.meanings import unit_of
from storage.tapes.records.sheet import Sheet

NET, REMAINING, CUMULATIVE, FUNDS, WHOLE = "net", "remaining", "cumulative", "fund-share", "whole-policy"
RUNNING_TOTAL = r"(?i)\bcum(ulative|\b)|running (total|sum)|accumulated prem|(premiums?|paid|total) to date"

_APART, _A_YEAR = "months-apart", "payments-a-year"
_TERMS = {
    (NET, "gross"): (r"\bnet\b|\bndb\b|\b(after|less) (loan|debt|retained|rdb)", r"\bgross\b"),
    (FUNDS, WHOLE): (
        r"\b(fund|our|owned|investor|share|pro.?rata|attributable)s?\b",
        r"\b(gross|total|whole|full)\b|100 ?%",
    ),
    (REMAINING, "at-report"): (
        r"\b(remaining|rem|residual|unexpired|aged|rolled|left|today|as (of|at)(?! (the )?(le|report|cert|underwr)))\b",
        "$^",
    ),
    (CUMULATIVE, "each-period"): (RUNNING_TOTAL, "$^"),
    (_APART, _A_YEAR): (r"\bmonths\b|interval", r"(per|a|/) ?(year|yr|annum)|count|number|\bno\b|#"),
}
"""Pairs of opposites, and how a header says each."""
_RATES = {
    "per-1000-of-face": r"(\bper|/|\beach|\bevery) ?\$?(1[, ]?000\b(?!,)|1?k\b|thousand|mille|unit)|\u2030",
    "basis-points-of-face": r"\bbps?\b|basis point",
    "percent-of-face": r"(?<!\d)(?<!\d )%|\bper ?cent|\bpct\b|\bper \$?100\b(?!,)",
    "": r"\b(rate|ratio|fraction|ltv)\b|\bper ?(\$?\d|million)|(\bper|/|\bto) ?(face|n?db\b)",
}
_FACE = r"\b(face|n?db|death benefit|sum assured|cover(age)?)\b"
_USUALLY_OF_FACE = ("annual_premium", "retained_benefit", "purchase_price", "asking_price", "bid_price", "sale_price")
_MODES = {1: "monthly", 3: "quarterly", 6: "semiannual", 12: "annual"}


def with_units(sheet: Sheet) -> Sheet:
    """Each heading gains its terms, and the unit of a rate on the face. One that cannot be converted is refused."""
    stated = sheet.settings.of_file(sheet.layout.role).units
    for name in stated.keys() - sheet.headings.keys():
        sheet.problems.append(
            Problem(f"{sheet.layout.section}.units has {name}, but no column is read as that field", sheet.file)
        )
    headings = {name: _heading(sheet, name, stated.get(name, "")) for name in sheet.headings}
    return replace(sheet, headings=headings)


def unit_words(heading: Heading) -> str:
    """The `units` setting that would read a column as it was read. A unit that only its cells show is left out."""
    kind, scale = heading.field.kind, kinds.scale_in(heading.unit)
    if kinds.is_money(kind):
        times = kinds.PERIODS.get(kinds.period_in(heading.unit))
        size = (
            scale
            if scale in kinds.OF_FACE
            else {1e3: "thousands", 1e6: "millions"}.get(kinds.SIZES.get(scale, 1), "dollars")
        )
        words = [_MODES[round(12 / times)] if times else "", size]
    elif isinstance(kind, kinds.Number) and kind.name == "months" and (unit := heading.unit or kind.unit):
        words = ["years" if unit in kinds.YEAR_WORDS else "months"]
    else:
        words = []
    return " ".join(filter(None, [*words, *sorted(heading.terms)]))


def _choices(heading: Heading) -> list[tuple[str, ...]]:
    """The groups of words, of each of which one may be said of a field."""
    kind, name = heading.field.kind, heading.field.name.partition(BY)[0]
    terms = {
        NET: name == "face",
        FUNDS: kinds.is_money(kind) and name != "amount",
        REMAINING: bool(re.match(r"(mean_|median_)?le(_|$)", name)) and isinstance(kind, kinds.Number),
        CUMULATIVE: kind is kinds.PAYMENT,
        _APART: kind is kinds.MODE,
    }
    groups: list[tuple[str, ...]] = [pair for pair in _TERMS if terms[pair[0]]]
    if isinstance(kind, kinds.Number) and kinds.is_money(kind):
        groups += [
            ("dollars", "thousands", "millions", *kinds.OF_FACE),
            tuple(x for x in _MODES.values() if x in kind.units),
        ]
    elif isinstance(kind, kinds.Number) and kind.name == "months":
        groups.append(("months", "years"))
    return groups


def _heading(sheet: Sheet, name: str, setting: str) -> Heading:
    heading, choices = sheet.headings[name], _choices(sheet.headings[name])
    text = re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading.header).lower()
    key, known = f"{sheet.layout.section}.units.{name}", [word for group in choices for word in group]
    wording = re.sub(
        r"[\s,_-]+", " ", setting.lower().replace("%", "percent").replace("1,000", "1000").replace("semi-", "semi")
    )
    for word in known:
        wording = wording.replace(word.replace("-", " "), word)
    stated = frozenset(wording.split())

    def refuse(message: str) -> None:
        sheet.problems.append(Problem(message, sheet.file, sheet.header_row or None, heading.header))

    if stated - set(known) or any(len(stated.intersection(group)) > 1 for group in choices):
        groups = "; ".join(" or ".join(group) for group in choices if group)
        refuse(
            f"{key} is {setting!r}, but " + (f"it takes one word from any of: {groups}" if groups else "it has no unit")
        )
        return heading
    if name == "annual_premium" and not stated and re.search(RUNNING_TOTAL, text):
        refuse(f"the header says that it is a running total; give a period's premium, or state its period in {key}")
    terms = set[str]()
    for pair in (pair for pair in _TERMS if pair in choices):
        said = [term for term, pattern in zip(pair, _TERMS[pair], strict=True) if re.search(pattern, text)]
        terms |= stated.intersection(pair) or set(said[:1])
    unit = next(iter(stated & {"months", "years"}), heading.unit)
    if kinds.is_money(heading.field.kind):
        scale = next(iter(stated.intersection(choices[-2])), "")
        rate = next((rate for rate, pattern in _RATES.items() if re.search(pattern, text)), None)
        if not scale and rate is not None:
            scale = "thousands" if name == "face" and rate == "per-1000-of-face" else rate
            if scale != "thousands" and (doubt := _doubt_of_rate(sheet, name, text, rate)):
                refuse(f"{doubt}; give dollars, or say what it is in {key}, such as percent-of-face or share-of-face")
                return heading
        if scale in kinds.OF_FACE and (name == "face" or "face" not in sheet.cells):
            refuse("it is a rate on the face, which the file does not give in dollars; give this column in dollars")
            return heading
        bare = re.sub(_RATES["per-1000-of-face"], " ", heading.header, flags=re.IGNORECASE)
        period = (
            next(iter(stated.intersection(choices[-1])), "")
            or kinds.period_in(unit)
            or kinds.period_in(unit_of(heading.field, bare))
        )
        unit = f"{period} {(scale or kinds.scale_in(unit)).removeprefix('dollars')}".strip()
    return replace(heading, unit=unit, terms=frozenset(terms), stated=stated)


def _doubt_of_rate(sheet: Sheet, name: str, text: str, rate: str) -> str:
    other = re.search(r"(%|cent|pct|age|bps|points|000) of\b", text) or name not in _USUALLY_OF_FACE
    if not rate or (other and not re.search(_FACE, text)):
        return "the header speaks of a rate, and does not say that it is a percentage of the face or for each 1,000"
    numerals = read_numerals(sheet.cells[name])
    bare = numerals.values(numerals.shown_mark() or "point")[numerals.unit == ""]
    if rate == "percent-of-face" and 0 < (most := np.nanmax(bare, initial=0)) < 1:
        return f"{most:g} may be {most:g}% or {100 * most:g}% of the face"
    return ""


def with_named_modes(sheet: Sheet) -> Sheet:
    """Modes that are numbers count the payments in a year if some are 2 or 4, and months if some are 3 or 6."""
    named = dict(sheet.cells)
    for name in (name for name, x in sheet.headings.items() if x.field.kind is kinds.MODE):
        cells = sheet.cells[name].substitute(r"^0?(\d+)(\.0+|x)?$", r"\1")
        counts = {int(text) for text in sample(cells) if text.isdecimal() and are_all([text], PAYMENT_COUNT)}
        shown = {term for term, own in ((_APART, {3, 6}), (_A_YEAR, {2, 4})) if counts & own}
        terms = sheet.headings[name].terms or shown
        if counts and len(terms) != 1:
            cure = f"set {sheet.layout.section}.units.{name} to {_A_YEAR} or {_APART}"
            report = sheet.refuse if terms else sheet.warn
            fault = (
                "the modes may be codes: write them as words"
                if terms
                else f"12 is read as monthly and 1 as annual; {cure}"
            )
            report(np.flatnonzero(cells.where(PAYMENT_COUNT))[:1], name, fault)
        for count in counts:
            cells = cells.substitute(f"^{count}$", _MODES.get(count if _APART in terms else 12 // count, str(count)))
        named[name] = cells
    return replace(sheet, cells=named)
