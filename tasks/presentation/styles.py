"""How each kind of figure is written: on the terminal and the page, and as a number format in the workbook."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Style:
    excel: str
    write: Callable[[Any], str]

    def __call__(self, figure: Any) -> str:
        """Text stands for itself in any style."""
        if isinstance(figure, str):
            return figure
        return "n/a" if _is_missing(figure) else self.write(figure)


def _is_missing(figure: Any) -> bool:
    """None, or a number or a date that is not equal to itself, or pandas' `NA`, which cannot be compared."""
    same = figure == figure
    return figure is None or type(same).__name__ == "NAType" or (isinstance(same, bool | np.bool) and not same)


def _dollars(amount: float, digits: int = 0) -> str:
    return f"{'-' if round(amount, digits) < 0 else ''}${abs(amount):,.{digits}f}"


def short_money(dollars: float) -> str:
    """As people write it: $1.25m. The dollar sign is escaped, since matplotlib reads a pair of them as a formula."""
    size, suffix = next(unit for unit in ((1e9, "bn"), (1e6, "m"), (1e3, "k"), (0, "")) if abs(dollars) >= unit[0])
    return f"{'-' if dollars < 0 else ''}\\${abs(dollars) / max(size, 1):,.4g}{suffix}"


def chart_money(amount: float) -> str:
    """To three figures, with the dollar sign escaped for matplotlib."""
    return short_money(round(float(f"{amount:.3g}")))


TEXT = Style("@", str)
GENERAL = Style("General", "{:g}".format)
YES_OR_NO = Style("General", lambda true: "yes" if true else "no")
DATE = Style("yyyy-mm-dd", lambda day: f"{day.day} {day:%B %Y}")
COUNT = Style("#,##0", "{:z,.0f}".format)
TENTHS = Style("#,##0.0", "{:z,.1f}".format)
HUNDREDTHS = Style("#,##0.00", "{:z,.2f}".format)
MULTIPLIER = Style("0.0000", "{:z.4f}".format)
FACTOR = Style("0.00000000", "{:z.8f}".format)
WHOLE_PERCENT = Style("0%", "{:z,.0%}".format)
PERCENT = Style("0.0%", "{:z,.1%}".format)
FINE_PERCENT = Style("0.00%", "{:z,.2%}".format)
FINEST_PERCENT = Style("0.000%", "{:z,.3%}".format)
MONEY = Style('"$"#,##0;-"$"#,##0', _dollars)
CENTS = Style('"$"#,##0.00;-"$"#,##0.00', lambda amount: _dollars(amount, 2))
MILLIONS = Style(MONEY.excel, lambda amount: f"{_dollars(amount / 1e6, 1)}m")
SHORT_MONEY = Style(MONEY.excel, lambda amount: chart_money(amount).replace("\\", ""))


def level(share: float) -> str:
    """A confidence or a rate with no needless digits: 95%, 99.5%. One that was solved for has two decimals."""
    percent = round(100 * share, 7)
    return f"{percent if percent == round(percent, 4) else round(percent, 2):zg}%"


def unseen_chance(paths: int) -> float:
    """The greatest chance, at 95% confidence, of something that happened on none of `paths`. It is about 3 / paths."""
    return -math.expm1(math.log(1 - _CONFIDENCE) / paths)


def counted(share: float | None, paths: int, style: Style) -> float | str | None:
    """A chance or a mean loss; or its bound in words, if it was seen on no path or on all, or would round to that."""
    if share is None:
        return None
    step = 10.0 ** -(2 + style.excel.partition(".")[2].count("0"))
    bound = step * math.ceil(unseen_chance(paths) / step) if share in (0, 1) else step
    if share < step / 2:
        return f"under {style(bound)}"
    return f"over {style(1 - bound)}" if share > 1 - step / 2 else share
