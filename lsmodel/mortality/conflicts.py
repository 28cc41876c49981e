"""Why a report gives no curve: the column at fault, and the reason."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools
from lsmodel.mortality.basis import LE_BASES, MEAN, MEDIAN, MortalityBasis
from lsmodel.mortality.entropy import entropy_curves
from lsmodel.mortality.entropy_targets import targets_of
from lsmodel.mortality.opinions import CONSTRAINTS, Opinions

Fault = tuple[str, str]

_STATEMENTS = ("window_probability", "sd_months", "median_months", "mean_months", "le_months")


def malformed(opinions: Opinions, basis: MortalityBasis) -> dict[int, Fault]:
    """The rows whose constraints can be refused without solving anything."""
    faults: dict[int, Fault] = {}
    for wrong, column, reason in _checks(opinions, basis):
        for row in np.flatnonzero(wrong):
            faults.setdefault(int(row), (column, reason))
    return faults


def _checks(opinions: Opinions, basis: MortalityBasis) -> Iterator[tuple[Bools, str, str]]:
    if basis.wear_off_age is not None:
        reason = f"mortality.wear_off_age, {basis.wear_off_age:g}, is not above the age at the report; raise it"
        yield basis.worn_off(opinions), "age", reason
    if basis.adjustment != "entropy":
        for name in CONSTRAINTS:
            yield opinions.has(name), name, f"this needs mortality.adjustment = entropy, not {basis.adjustment}"
        return
    for name in ("le_months", "multiplier", "mean_months", "median_months", "sd_months", "window_end_months"):
        yield getattr(opinions, name) <= 0, name, "expected a number above 0"
    for le_basis, name in ((MEAN, "mean_months"), (MEDIAN, "median_months")):
        differs = (opinions.le_basis == le_basis) & (np.abs(getattr(opinions, name) - opinions.le_months) > 1e-9)
        yield differs, name, f"the report's LE is also a {LE_BASES[le_basis]}, and the two differ"
    start, end, chance = opinions.window_start_months, opinions.window_end_months, opinions.window_probability
    placed = opinions.has("window_start_months") | opinions.has("window_end_months")
    yield placed & np.isnan(chance), "window_probability", "a window needs the probability of death in it"
    yield ~placed & ~np.isnan(chance), "window_end_months", "a probability needs a window: a start, an end, or both"
    yield start < 0, "window_start_months", "expected a number, 0 or more"
    yield end <= start, "window_end_months", "a window must end after it starts"
    yield (chance <= 0) | (chance >= 1), "window_probability", "expected a probability above 0 and below 1"


def unmet(opinions: Opinions, basis: MortalityBasis) -> list[Fault]:
    """A fault for each row, none of which gives a curve. Of several constraints it names only those that conflict."""
    faults = malformed(opinions, basis)
    conflicting = np.zeros(len(opinions), bool)
    if basis.adjustment == "entropy":
        conflicting = ~entropy_curves(opinions, basis)[1]
        for name in _STATEMENTS:
            rows = np.flatnonzero(conflicting & opinions.has(name))
            without = opinions.take(rows).without(name)
            column = getattr(opinions, name).copy()
            column[rows[~entropy_curves(without, basis)[1]]] = np.nan
            opinions = replace(opinions, **{name: column})
    table_months = 12 * basis.tables.years(opinions.female, opinions.smoker, opinions.start_age)
    return [
        faults.get(row) or (_conflict if conflicting[row] else _no_multiplier)(opinions.take(slice(row, row + 1)), end)
        for row, end in enumerate(table_months)
    ]


def _no_multiplier(opinion: Opinions, table_months: int) -> Fault:
    le = f"an LE of {opinion.le_months[0]:g} months" if opinion.has("le_months")[0] else "the report's LE"
    place = f"at age {opinion.start_age[0]}; the table ends {table_months} months after that age"
    return "le_months", f"no multiplier gives {le} {place}"


def _conflict(opinion: Opinions, table_months: int) -> Fault:
    mean, sd, median, _, chance, start, end = targets_of(opinion)[0]
    window = f"after month {start:g}" if np.isinf(end) else f"from month {start:g} to {end:g}"
    words = {
        "le_months": f"an LE ({LE_BASES[opinion.le_basis[0]]}) of {opinion.le_months[0]:g} months",
        "mean_months": f"a mean of {mean:g} months",
        "median_months": f"a median of {median:g} months",
        "sd_months": f"a standard deviation of {sd:g} months",
        "window_probability": f"a probability of {chance:g} of death {window}",
    }
    named = [name for name in words if opinion.has(name)[0]]
    reasons = {
        "a mean is never more than a standard deviation from a median": abs(mean - median) >= sd,
        "a median is less than twice the mean": median >= 2 * mean,
        "only half of deaths fall on each side of a median": chance >= 0.5 and (end <= median or start >= median),
        "half of deaths fall on each side of a median": chance <= 0.5 and start == 0 and end >= median,
        "the deaths in that window alone give a longer mean": chance * start >= mean,
        "the deaths after that window alone give a longer mean": start == 0 and (1 - chance) * end >= mean,
    }
    ends = f"the table ends {table_months} months after age {opinion.start_age[0]}"
    limit = f"{ends}, leaves almost nobody alive near its end, and moves in whole months"
    reason = next((text for text, applies in reasons.items() if applies), limit)
    return named[-1], f"no curve has {' and '.join(words[name] for name in named)}: {reason}"
