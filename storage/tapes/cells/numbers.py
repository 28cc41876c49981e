"""Read a column of numbers: its digits, sign, currency and unit, with one decimal mark."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lsmodel.arrays import Bools, Floats, Texts
from storage.io.text import FOOTNOTE_MARKS, NUMBER_FORMS
from storage.tapes.cells import kinds
from storage.tapes.cells.grid import Cells, Reading, matches

POINT, COMMA = MARKS = ("point", "comma")

_CURRENCY = r"us\$|usd|\$|€|eur|£|gbp|chf"
_GAP = r"[ '\x{2019}\x{a0}\x{2009}\x{202f}]"
_PARTS = (
    rf"^'?(?P<before>[-+(]?){_GAP}*(?P<currency>{_CURRENCY}|){_GAP}*(?P<after>[-(]?){_GAP}*"
    rf"(?P<digits>\d{{1,3}}(?:{_GAP}\d{{3}})+(?:[.,]\d*)?|[\d.,]*\d[.,]?(?:e[-+]?\d{{1,3}})?)"
    rf"{_GAP}*(?P<unit>{_CURRENCY}|%|[a-z]*)\.?{_GAP}*(?P<close>[-)]?)$"
)
_FORMS = {POINT: NUMBER_FORMS["."], COMMA: NUMBER_FORMS[","]}
_DOLLAR = {"", "$", "us$", "usd"}
_MOST_LE_YEARS, _MOST_USUAL_LE_YEARS = 40, 25
_LEAST_PERCENT = 50
_SUFFIXES = {"thousand": "k", "million": "mm", "mil": "mm", "mn": "mm", "mio": "mm"}
_MOST_MILLIONS = 100
"""Some write M for a thousand. 750M must mean thousands, while 1.5M must mean millions."""
_YEARS_AND_MONTHS = r"\d\d? ?(y|yrs?|years?)\.?[ ,]*(and |& )?\d\d?(\.\d+)? ?(m|mos?|mths?|months?)\.?"


@dataclass(frozen=True, eq=False)
class Numerals:
    """By distinct text. `valid` has, for each decimal mark, the texts that are numbers with it."""

    cells: Cells
    digits: pa.Array
    negative: Bools
    currency: Texts
    unit: Texts
    valid: dict[str, Bools]

    @property
    def doubtful(self) -> Bools:
        """Texts such as 1,500, which are a different number with each mark."""
        return self.valid[POINT] & self.valid[COMMA] & ~self.cells.stored & matches(self.digits, ".*[.,].*")

    def shown_mark(self) -> str | None:
        """The mark that the column proves. If its rows disagree, the most common; the others are then no numbers."""
        votes = {x: self.cells.rows_among(self.valid[x] & ~self.valid[other]) for x, other in (MARKS, MARKS[::-1])}
        return max(votes, key=votes.__getitem__) if any(votes.values()) else None

    def values(self, mark: str) -> Floats:
        plain = pc.replace_substring(self.digits, "," if mark == POINT else ".", "")
        plain = pc.if_else(self.cells.stored, self.digits, pc.replace_substring(plain, ",", "."))
        numbers = pc.if_else(self.valid[mark], plain, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
        return np.where(self.negative, 0.0 - numbers, numbers)


def read_numerals(cells: Cells) -> Numerals:
    dressed = ~matches(cells.texts, r"[\d.,]*")
    texts = pc.replace_substring(pc.utf8_lower(cells.texts.filter(dressed)), "\u2212", "-")
    texts = pc.replace_substring_regex(texts, FOOTNOTE_MARKS, "")
    # The accounting format writes nothing owed as a dash after the currency.
    found = pc.extract_regex(pc.replace_substring_regex(texts, rf"^\${_GAP}*-$", "$0"), _PARTS)
    part = {field.name: pc.fill_null(pc.struct_field(found, field.name), "") for field in found.type}
    bare = pc.replace_substring_regex(part["digits"], _GAP, "")
    digits = pc.replace_with_mask(cells.texts, pa.array(dressed), bare.cast(pa.large_string()))
    negative, currency, unit = np.zeros(len(dressed), bool), *np.full((2, len(dressed)), "", object)
    negative[dressed] = np.any([matches(part[name], "[-()]") for name in ("before", "after", "close")], axis=0)
    trailing = matches(part["unit"], _CURRENCY)
    currency[dressed] = pc.if_else(trailing, part["unit"], part["currency"]).to_numpy(zero_copy_only=False)
    unit[dressed] = np.where(trailing, "", part["unit"].to_numpy(zero_copy_only=False))
    valid = {mark: matches(digits, form) for mark, form in _FORMS.items()}
    valid[COMMA] = np.where(cells.stored, valid[POINT], valid[COMMA])
    return Numerals(cells, digits, negative, currency, unit, valid)


@dataclass(frozen=True)
class Hints:
    """What the settings and the rest of the file say. `other_marks` gives the marks that its columns prove."""

    decimal_mark: str | None
    le_unit: str | None
    multiplier_unit: str | None
    delimiter: str
    section: str
    other_marks: Callable[[], set[str]]


def read_quantities(numerals: Numerals, kind: kinds.Number, header_unit: str, hints: Hints) -> Reading:
    texts, mark = numerals.cells.texts, hints.decimal_mark or numerals.shown_mark()
    mixed = mark and ((numerals.valid[POINT] | numerals.valid[COMMA]) & ~numerals.valid[mark]).any()
    expected = kind.expected + (f", with the column's decimal {mark}" if mixed else "")
    if mark is None and numerals.doubtful.any() and (mark := _likely_mark(numerals, kind, hints)) is None:
        example = texts.filter(numerals.doubtful)[0].as_py()
        doubt = f"{example!r} may have thousands or decimals; set {hints.section}.decimal_mark to point or comma"
        return Reading(np.full(len(texts), np.nan), "", expected, doubt)
    numbers, bare = numerals.values(mark or POINT), numerals.unit == ""
    reading = Reading(numbers, kind.name + (", with a decimal comma" if mark == COMMA else ""), expected)
    unit = header_unit or kind.unit
    if kind in (kinds.OWNED, kinds.RATE):
        unit, reading = _fraction_or_percent(reading, numbers[bare], header_unit)
        header_unit = ""
    elif unit is None:
        unit, reading = _shown_unit(reading, numbers[numerals.cells.codes][bare[numerals.cells.codes]], kind, hints)
    scale = np.full(len(texts), kind.units.get(unit, 1.0))
    if len(scale) and scale[0] != 1:
        reading = replace(reading, how=f"{reading.how}, from {unit} (times {scale[0]:,.10g})")
    if kinds.is_money(kind):
        scale[~bare] *= _own_scales(numerals, numbers, kinds.scale_in(unit))[~bare] if not bare.all() else 1
    elif header_unit and kind.units[unit] == kinds.SHARE.units["%"] and 0 < np.nanmax(numbers[bare], initial=0) < 1:
        reading = replace(reading, caution="the header says percent, so 0.5 was read as half of one percent")
    for own in () if kinds.is_money(kind) else set(numerals.unit[~bare]):
        # 7 years under a header of months is one of them mistyped.
        clash, factor = kind.name == "months" and (header_unit or kind.unit), kind.units.get(own, np.nan)
        scale[numerals.unit == own] = factor if factor == kind.units.get(unit) or not clash else np.nan
    in_dollars = kinds.is_money(kind) and kinds.scale_in(unit) not in kinds.OF_FACE
    # Rounded, so that 8.3 years is the very number that 99.6 months is.
    numbers = np.where(scale == 1, numbers, np.round(numbers * scale, 4 if in_dollars else 10))
    for word, number in kind.words.items():
        numbers[matches(texts, word)] = number
    sound = (numbers >= kind.least) & (numbers <= kind.most) & (kinds.is_money(kind) | (numerals.currency == ""))
    return _with_currency(replace(reading, values=np.where(sound, numbers, np.nan)), set(numerals.currency))


def _own_scales(numerals: Numerals, numbers: Floats, of_header: str) -> Floats:
    """By text, its own unit over its header's; NaN where they clash.

    Where a workbook's format shows thousands and the header has a unit, that is the unit of the number as it is shown.
    """
    if of_header in kinds.OF_FACE:
        return np.where(numerals.unit == "%", 0.01 / kinds.OF_FACE[of_header], np.nan)
    own = np.array([kinds.SIZES.get(_SUFFIXES.get(unit, unit), np.nan) for unit in numerals.unit])
    if of_header:
        return np.where((own == kinds.SIZES[of_header]) | (numerals.cells.stored & (own > 0)), 1, np.nan)
    return np.where((numerals.unit == "m") & (numbers >= _MOST_MILLIONS), np.nan, own)


def _likely_mark(numerals: Numerals, kind: kinds.Number, hints: Hints) -> str | None:
    """No age or LE has thousands. Money seldom has three decimals, but it takes some evidence to rule them out."""
    doubtful = numerals.doubtful
    commas = matches(numerals.digits, ".*,.*")[doubtful]
    if commas.any() != commas.all():
        return None
    as_decimals, as_thousands = (COMMA, POINT) if commas.all() else (POINT, COMMA)
    if not kinds.is_money(kind) and kind is not kinds.FACTOR:
        return as_decimals
    if kind is kinds.FACTOR and (numerals.unit[doubtful] != "%").all() and as_decimals == POINT:
        return POINT if COMMA not in hints.other_marks() else None
    others = hints.other_marks()
    american = as_thousands == POINT and (hints.delimiter == "," or "$" in set(numerals.currency))
    if others == {as_thousands} or (american and not others and kinds.is_money(kind)):
        return as_thousands
    return as_decimals if kind is kinds.FACTOR and others == {as_decimals} else None


def with_years_and_months(reading: Reading, cells: Cells) -> Reading:
    """Also read the LEs that are written as 7 yrs 3 mos."""
    values = reading.values.copy()
    for at in np.flatnonzero(matches(cells.texts, _YEARS_AND_MONTHS)):
        years, months = re.findall(r"\d+(?:\.\d+)?", cells.texts[at].as_py())
        values[at] = 12 * float(years) + float(months) or np.nan
    return replace(reading, values=values)


def _fraction_or_percent(reading: Reading, numbers: Floats, header_unit: str) -> tuple[str, Reading]:
    """A share or a rate above 1 can only be a percentage, and a spreadsheet exports 25% as 0.25 under any header."""
    numbers = numbers[numbers > 0]
    if (numbers > 1).any():
        if not header_unit and (numbers <= 1).any():
            return "%", replace(reading, doubt="it mixes fractions and percentages; write each with a % sign")
        return "%", reading
    if header_unit and len(numbers):
        caution = f"the header says percent, but {numbers[0]:g} was read as {numbers[0]:.0%}; a % sign settles it"
        return "", replace(reading, caution=caution)
    return "", reading


def _shown_unit(reading: Reading, numbers: Floats, kind: kinds.Number, hints: Hints) -> tuple[str, Reading]:
    """The unit of an LE or a multiplier that neither its header nor its cells name."""
    numbers = numbers[numbers > 0]
    if kind is kinds.FACTOR:
        if hints.multiplier_unit or (numbers < _LEAST_PERCENT).all():
            return hints.multiplier_unit or "", reading
        if (numbers >= _LEAST_PERCENT).all():
            caution = f"{numbers[0]:g} was read as {numbers[0]:g}%; tape.multiplier_unit says which is meant"
            return "percent", replace(reading, caution=caution)
        span = f"{numbers.min():g} to {numbers.max():g}"
        return "", replace(reading, doubt=f"it runs from {span}; set tape.multiplier_unit to factor or percent")
    if hints.le_unit or not len(numbers):
        return hints.le_unit or "months", reading
    if numbers.max() > _MOST_LE_YEARS and np.median(numbers) > _MOST_USUAL_LE_YEARS:
        return "months", replace(reading, how=f"{reading.how}, being too long for years")
    return "", replace(reading, doubt=f"{numbers[0]:g} may be months or years; set tape.le_unit to one of them")


def _with_currency(reading: Reading, currencies: set[str]) -> Reading:
    foreign = sorted(currency.upper() for currency in currencies - _DOLLAR)
    reading = replace(reading, currencies=frozenset(foreign + ["$" for x in currencies & _DOLLAR if x]))
    if len(reading.currencies) > 1:
        return replace(reading, doubt="its amounts are in more than one currency")
    return replace(reading, caution=f"amounts in {foreign[0]} are taken as dollars") if foreign else reading
