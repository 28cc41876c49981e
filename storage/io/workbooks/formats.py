"""Show a number as its format does, where that changes its meaning: a date, a percentage, an id or a unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal

from storage.io.workbooks.worksheet import STRUCK, Shown

DAYS_TO_1904 = 1462

_BUILT_IN = {9: "0%", 10: "0.00%"} | dict.fromkeys((*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)), "d")
_LITERAL = r'"[^"]*"|[\\_*].|\[[^\]]*\]|general'
_CURRENCY = r"€|£|\b(eur|gbp|chf|cad|aud)\b|(?<!\[)\$"
_SHOWN_IN = {3: " thousands", 6: " millions"}
_DAY_ZERO = datetime(1899, 12, 30)
_LAST_SERIAL = 2_950_000


@dataclass(frozen=True)
class Format:
    """`digits` is the length to which zeros pad a whole number, and `shift` is 3 where it is shown in thousands.

    unit: what is written after it, such as K.
    look: that of the cell's font, if it is struck out.
    """

    date: bool = False
    percent: bool = False
    digits: int = 0
    currency: str = ""
    shift: int = 0
    unit: str = ""
    look: str = ""

    def show(self, number: float, *, from_1904: bool = False) -> Shown:
        if self.date and 1 <= number < _LAST_SERIAL:
            moment = _DAY_ZERO + timedelta(seconds=round(86_400 * (number + (DAYS_TO_1904 if from_1904 else 0))))
            return str(moment).removesuffix(" 00:00:00"), False
        text = f"{number:.0f}" if number % 1 == 0 else repr(number)
        if self.percent:
            return f"{Decimal(text).scaleb(2):f}%", True
        if self.shift in _SHOWN_IN:
            return f"{self.currency}{Decimal(text).scaleb(-self.shift).normalize():f}{_SHOWN_IN[self.shift]}", True
        return self.currency + (text.zfill(self.digits) if self.digits and text.isdigit() else text) + self.unit, True


PLAIN = Format()


def formats_of(format_ids: Sequence[int], own_codes: dict[int, str], looks: Sequence[str]) -> list[Format]:
    """The format of each style. A dollar sign is shown only in a workbook that has another currency too."""
    codes = _BUILT_IN | own_codes
    formats = [_format(codes.get(number, ""), look) for number, look in zip(format_ids, looks, strict=True)]
    if {each.currency for each in formats} <= {"", "$"}:
        return [replace(each, currency="") for each in formats]
    return formats


def _format(code: str, look: str) -> Format:
    bare = re.sub(_LITERAL, "", code.lower()).partition(";")[0]
    currency = re.search(_CURRENCY, code.lower())
    commas = re.search(r"[0#?](,+)(?![,0#?])", bare)
    unit = re.search(r'[0#](?:\\? )?(?:" ?(k|mm?|%) ?"|\\(k|m|%))', code.lower().partition(";")[0])
    return Format(
        date=bool(re.search("[dmyhs]", bare)),
        percent="%" in bare,
        digits=len(code) if re.fullmatch("00+", code) else 0,
        currency=currency[0].upper() if currency else "",
        shift=3 * len(commas[1]) if commas else 0,
        unit=unit[1] or unit[2] if unit else "",
        look=look if look == STRUCK else "",
    )
