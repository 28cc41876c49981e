"""Take a column of numbers apart: digits, sign, currency and unit. Then read the digits with one decimal mark."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lsmodel.arrays import Bools, Floats, Texts
from storage.tapes.cells import Cells, matches

POINT, COMMA = MARKS = ("point", "comma")

_CURRENCY = r"us\$|usd|\$|€|eur|£|gbp|chf"
_GAP = r"[ '\x{2019}\x{a0}\x{2009}\x{202f}]"
_PARTS = (
    rf"^'?(?P<before>[-+(]?){_GAP}*(?P<currency>{_CURRENCY}|){_GAP}*(?P<after>[-(]?){_GAP}*"
    rf"(?P<digits>\d{{1,3}}(?:{_GAP}\d{{3}})+(?:[.,]\d*)?|[\d.,]*\d[.,]?(?:e[-+]?\d{{1,3}})?)"
    rf"{_GAP}*(?P<unit>{_CURRENCY}|%|[a-z]*)\.?{_GAP}*(?P<close>[-)]?)$"
)
_FORM = r"(\d*{mark}\d+|(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+)({mark}\d*)?)(e[-+]?\d+)?"
_FORMS = {POINT: _FORM.format(mark=r"\.", group=","), COMMA: _FORM.format(mark=",", group=r"\.")}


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
