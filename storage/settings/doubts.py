"""Warnings of values that are legal, but so far from usual that they are probably slips."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from datetime import date
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any, NamedTuple

from lsmodel.errors import Problem
from storage.settings.loading import Settings
from storage.settings.spelling import takes_a_percentage

if TYPE_CHECKING:
    from lsmodel.securitization import Deal
    from lsmodel.stress import Scenario

_FIRST_YEAR, _MOST_YEARS_AHEAD = 1980, 25


class _Usual(NamedTuple):
    """The values that raise no doubt, beside 0; and what a value means, with a place for it."""

    lowest: float
    highest: float
    meaning: str


_YEARLY_RATE = _Usual(0.005, 0.5, "{:.2%} a year")
_CONFIDENCE = _Usual(0.5, 1, "a confidence of only {:.1%}")
_FACTOR = _Usual(0.1, 5, "{:g} times the force of mortality")
_SETTINGS = {
    "valuation.discount_rate": _YEARLY_RATE,
    "valuation.spread": _Usual(-0.02, 0.4, "{:.2%} a year above the curve"),
    "carriers.default_rate": _Usual(0, 0.1, "that a carrier defaults with a chance of {:.0%} every year"),
    "carriers.ratings.*": _Usual(0, 0.3, "that such a carrier defaults with a chance of {:.0%} every year"),
    "carriers.benefit_cap": _Usual(10_000, 1e9, "that a default pays at most {:g} dollars on a life"),
    "valuation.claim_lag_months": _Usual(0, 24, "that each claim is paid {:g} months late"),
    "mortality.improvement*": _Usual(-0.05, 0.05, "that mortality falls by {:.1%} every year"),
    "mortality.frailty": _Usual(0, 2, "a variance of {:g} in a factor whose mean is 1"),
    "mortality.wear_off_years": _Usual(0, 100, "that a multiplier takes {:g} years to wear off"),
    "mortality.duration_factors": _FACTOR,
    "mortality.multiplier_factors.factor": _FACTOR,
    "mortality.underwriters.*.le_scale": _Usual(0.4, 2.5, "{:g} times each of their LEs"),
    "mortality.underwriters.*.le_add_months": _Usual(-60, 120, "{:g} months more on each of their LEs"),
    "valuation.maturity_age": _Usual(85, 130, "that a policy with no age of its own ends at {:g}"),
    "simulation.le_error": _Usual(0, 0.75, "an error of {:.0%} in every multiplier"),
    "stress.confidence": _CONFIDENCE,
    "stress.target_irr": _YEARLY_RATE,
    "stress.hurdle": _Usual(-0.5, 0.5, _YEARLY_RATE.meaning),
    "offer.hurdle": _YEARLY_RATE,
    "book.max_value_move": _Usual(0, 0.99, "that only a move of over {:.0%} is flagged"),
    "book.reserve_confidence": _CONFIDENCE,
    "book.interval_confidence": _CONFIDENCE,
}
_SCENARIO_KEYS = {
    "table_scale": _Usual(0.1, 5, "{:g} times the table's mortality"),
    "multiplier_scale": _Usual(0.1, 5, "{:g} times each multiplier"),
    "le_scale": _Usual(0.2, 4, "{:g} times each LE"),
    "le_add_months": _Usual(-120, 240, "{:g} months more on each LE"),
    "extra_improvement": _Usual(-0.1, 0.1, "that mortality falls by a further {:.0%} every year"),
    "pandemic_scale": _Usual(1, 10, "{:g} times that year's mortality"),
    "premium_scale": _Usual(0.2, 5, "{:g} times each premium"),
    "coi_scale": _Usual(0.8, 4, "{:g} times the cost of insurance"),
    "discount_rate": _YEARLY_RATE,
    "curve_*_add": _Usual(-0.1, 0.1, "{:.0%} a year more on the curve"),
    "curve_shift": _Usual(-0.1, 0.1, "{:.0%} a year more on the curve"),
    "discount_rate_add": _Usual(-0.15, 0.15, "{:.0%} a year more on the discount rate"),
}
_DEAL_RATE = _Usual(0.002, 0.3, _YEARLY_RATE.meaning)
_DEAL_KEYS = {
    "note.coupon": _DEAL_RATE,
    "note.maturity_years": _Usual(0.5, 60, "that a note is due in {:g} years"),
    "equity.hurdle": _YEARLY_RATE,
    "fees.benefit_share": _Usual(0, 0.25, "a fee of {:.0%} of every claim"),
    "reserve.months": _Usual(0, 120, "a reserve of {:g} months' premiums"),
    "reserve.rate": _Usual(0, 0.2, _YEARLY_RATE.meaning),
    "facility.rate": _DEAL_RATE,
    "facility.commitment_fee": _Usual(0, 0.1, _YEARLY_RATE.meaning),
}
_DOLLARS = _Usual(100, 1e14, "only {:g} dollars")
_FUND_KEYS = {
    **dict.fromkeys(("cash", "callable_capital", "facility.size", "facility.drawn", "*.amount"), _DOLLARS),
    **dict.fromkeys(("cash_rate", "facility.*rate", "facility.margin", "facility.floor"), _DEAL_RATE),
    **dict.fromkeys(("fees.nav_share", "facility.commitment_fee"), _DEAL_KEYS["facility.commitment_fee"]),
    "facility.le_scale": _SCENARIO_KEYS["le_scale"],
    "sales.haircut": _Usual(0, 0.6, "that a sale loses {:.0%} of a policy's value"),
}
_SMALLEST_NOTE = 0.001
"""As a share of the pool's value."""


def setting_warnings(settings: Settings, *sections: str) -> list[Problem]:
    """The doubts about these `sections`, or with none about all."""
    values = settings.model_dump(include=set(sections) or None)
    return [Problem(doubt, severity="warning") for doubt in _doubts(values, _SETTINGS)]


def scenario_warnings(scenarios: Iterable["Scenario"]) -> list[Problem]:
    """Each doubt once, with the first scenario that raises it, since a grid repeats its values."""
    first: dict[str, str] = {}
    for scenario in scenarios:
        for doubt in _doubts([part.changes() for part in scenario.parts()], _SCENARIO_KEYS):
            first.setdefault(doubt, scenario.name)
    return [Problem(f"in the scenario {name!r}, {doubt}", severity="warning") for doubt, name in first.items()]


def deal_warnings(deal: "Deal", pool_value: float) -> list[Problem]:
    """The doubts about a deal, by the keys of its file."""
    notes = [{"coupon": note.coupon, "maturity_years": note.maturity_months / 12} for note in deal.notes]
    doubts = list(_doubts(asdict(deal) | {"note": notes}, _DEAL_KEYS))
    doubts += [
        f"the note {note.name!r} is only {note.size:,.2f} dollars; size is in dollars, and share_of_value is a share"
        for note in deal.notes
        if note.size < _SMALLEST_NOTE * pool_value
    ]
    return [Problem(f"in the deal, {doubt}", severity="warning") for doubt in doubts]


def fund_warnings(terms: Mapping[str, Any]) -> list[Problem]:
    return [Problem(f"in the fund's terms, {doubt}", severity="warning") for doubt in _doubts(terms, _FUND_KEYS)]


def _doubts(values: Any, ranges: Mapping[str, _Usual]) -> Iterator[str]:
    for key, value in dict.fromkeys(_numbers(values)):
        usual = next((usual for pattern, usual in ranges.items() if fnmatchcase(key, pattern)), None)
        if usual is None or value == 0 or usual.lowest <= value <= usual.highest:
            continue
        cure = "check it, since the results depend on it"
        if takes_a_percentage(key.rpartition(".")[2]) and usual.lowest <= value / 100 <= usual.highest:
            cure = f'if {value:g}% is meant, write {value / 100:g} or "{value:g}%"'
        yield f"{key} is {value:g}, which means {usual.meaning.format(value)}; {cure}"


def _numbers(values: Any, key: str = "") -> Iterator[tuple[str, float]]:
    """Each number within `values`, after its dotted key."""
    if isinstance(values, Mapping):
        for name, inner in values.items():
            yield from _numbers(inner, f"{key}.{name}" if key else name)
    elif isinstance(values, list | tuple):
        for inner in values:
            yield from _numbers(inner, key)
    elif isinstance(values, int | float):
        yield key, values


def date_warnings(as_of: date) -> Iterator[Problem]:
    if not _FIRST_YEAR <= as_of.year <= date.today().year + _MOST_YEARS_AHEAD:
        years = as_of.year - date.today().year
        distance = f"{abs(years):,} years {'from now' if years > 0 else 'ago'}"
        message = f"the valuation date {as_of} is {distance}, and all ages and LEs are counted to it; check --as-of"
        yield Problem(message, severity="warning")
