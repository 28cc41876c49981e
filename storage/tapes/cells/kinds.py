"""The kinds of value that a column can hold, with the units that its header may name and the words that it may use."""

from dataclasses import dataclass, field

from storage.tapes.cells.limits import MOST_DOLLARS


@dataclass(frozen=True, eq=False)
class Text:
    """With `is_id`, a text that a spreadsheet has rounded to 1.23E+11 is refused."""

    is_id: bool = False


@dataclass(frozen=True, eq=False)
class Choice:
    """`words` has a pattern for each choice, on a text's letters and digits in lower case."""

    words: dict[str, str]


@dataclass(frozen=True, eq=False)
class Day:
    """A two-digit year falls in the century that ends `years_ahead` of the valuation date."""

    years_ahead: int
    month_will_do: bool = False


@dataclass(frozen=True, eq=False)
class Number:
    """`units` has the factor for each unit. With no `unit`, a column that names none has to show it by its values."""

    name: str
    expected: str
    most: float
    least: float = 0.0
    unit: str | None = ""
    units: dict[str, float] = field(default_factory=dict)
    words: dict[str, float] = field(default_factory=dict)


Kind = Text | Choice | Day | Number

MONTH_WORDS = ("months", "month", "mths", "mth", "mos", "mo", "m")
YEAR_WORDS = ("years", "year", "yrs", "yr", "y")
DATE_ORDERS = {
    **dict.fromkeys(("ddmmyyyy", "ddmmyy", "dmy", "dmyyyy"), "day-first"),
    **dict.fromkeys(("mmddyyyy", "mmddyy", "mdy", "mdyyyy"), "month-first"),
    **dict.fromkeys(("yyyymmdd", "ddmmmyyyy", "ddmmmyy", "iso")),
}
PERIODS = {
    **dict.fromkeys(("annual", "annualised", "annualized", "yearly", "pa", "peryear", "perannum", "ayear"), 1.0),
    **dict.fromkeys(("monthly", "permonth", "amonth"), 12.0),
    "quarterly": 4.0,
    "semiannual": 2.0,
}
_SCALES = dict.fromkeys(("000", "000s", "thousands", "k"), 1e3) | dict.fromkeys(("m", "mm", "millions"), 1e6)
SIZES = dict(_SCALES)
"""What may follow an amount in its cell."""
OF_FACE = {"percent-of-face": 1e-2, "per-1000-of-face": 1e-3, "basis-points-of-face": 1e-4, "share-of-face": 1.0}
_SCALES |= OF_FACE
_SCALED_PERIODS = {f"{period} {x}": times * scale for period, times in PERIODS.items() for x, scale in _SCALES.items()}
_TIMES = dict.fromkeys(MONTH_WORDS, 1.0) | dict.fromkeys(YEAR_WORDS, 12.0)
_PERCENT = dict.fromkeys(("%", "percent", "pct"), 0.01)
_TINY = 1e-9
_DOLLARS = f"an amount from 0 to {MOST_DOLLARS:,.0f}"

ID, TEXT = Text(is_id=True), Text()
DATE, BIRTH_DATE, END_DATE, DUE_DATE = Day(20), Day(-15), Day(70), Day(70, month_will_do=True)
SEX = Choice({"male": "m|male|man", "female": "f|female|woman", "": "u"})
SMOKER = Choice(
    {
        "no": "n|no|false|0|ns|nsm|nt|never|(preferred|standard)?(non|no|never)(smoker|smoking|smoke|smoked|tobacco)",
        "yes": "y|yes|true|1|s|sm|t|(preferred|standard)?(smoker|smoking|tobacco)",
    }
)
LE_BASIS = Choice({"mean": "mean|average", "median": "median", "sum-of-rates": "sumofrates"})
MODE = Choice(
    {
        "monthly": "m|mo|mth|mthly|month|monthly|permonth",
        "quarterly": "q|qtr|qtrly|quarter|quarterly|perquarter",
        "semiannual": "s|sa|semi|semiannual(ly)?|halfyear(ly)?|sixmonthly",
        "annual": "a|y|ann|annual(ly)?|year(ly)?|peryear|perannum|pa",
    }
)
AGE_BASIS = Choice({"anb": "anb|(age)?nearest(birthday)?", "alb": "alb|(age)?last(birthday)?"})

MONEY = Number("dollars", _DOLLARS, MOST_DOLLARS, units=_SCALES)
FACE = Number("dollars", f"an amount above 0, up to {MOST_DOLLARS:,.0f}", MOST_DOLLARS, _TINY, units=_SCALES)
YEARLY_MONEY = Number("dollars a year", _DOLLARS, MOST_DOLLARS, units=_SCALES | PERIODS | _SCALED_PERIODS)
PAYMENT = Number(
    "dollars",
    _DOLLARS,
    MOST_DOLLARS,
    units=_SCALES | {unit: _SCALES.get(unit.partition(" ")[2], 1.0) for unit in PERIODS | _SCALED_PERIODS},
)
"""A schedule's amount is that of its period, and is not turned into a year's."""
AGE = Number("years", "an age from 0 to 150", 150, units=dict.fromkeys((*YEAR_WORDS, "anb", "alb"), 1.0))
LE = Number("months", "an LE above 0, up to 130 years", 1560, _TINY, None, _TIMES)
LE_MONTHS = Number("months", LE.expected, 1560, _TINY, "months", _TIMES)
LE_YEARS = Number("months", LE.expected, 1560, _TINY, "years", _TIMES)
MONTHS = Number("months", "0 to 1,560 months", 1560, 0, "months", _TIMES)
FACTOR = Number("a factor", "a factor above 0, such as 2.5 or 250%", 1e5, 1e-4, None, _PERCENT | {"x": 1.0})
GROWTH = Number("a rate", "a yearly rate such as 0.05 or 5%, from -50% to 50%", 0.5, -0.5, units=_PERCENT)
SHARE = Number("a share", "a share from 0 to 1, such as 0.5 or 50%", 1, units=_PERCENT)
OWNED = Number("a share", "a share above 0, up to 1, such as 0.25 or 25%", 1, _TINY, None, _PERCENT)
RATE = Number("a rate", "a yearly rate such as 0.12 or 12%, from 0 to 100%", 1, 0, None, _PERCENT)
WEIGHT = Number("a weight", "a weight, 0 or more", 1e9, units=_PERCENT)
SHARE_OF_FACE = Number(
    "a share of the face",
    "nil, extended, or a share of the face such as 0.5 or 50%",
    1,
    units=_PERCENT,
    words={"nil": 0.0, "extended": 1.0, "full": 1.0},
)


def period_in(unit: str) -> str:
    """The period that a header's unit names, or an empty text."""
    period = unit.partition(" ")[0]
    return period if period in PERIODS else ""


def scale_in(unit: str) -> str:
    """The scale that a header's unit names, or an empty text."""
    scale = unit.rpartition(" ")[2]
    return scale if scale in _SCALES else ""


def is_money(kind: Kind) -> bool:
    return isinstance(kind, Number) and kind.name.startswith("dollars")
