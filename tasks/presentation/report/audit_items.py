"""The audit sheet's terms and columns for discounting and for the carrier's risks."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lsmodel.reporting import AuditTrail
from tasks.presentation.styles import CENTS, COUNT, FACTOR, FINE_PERCENT, FINEST_PERCENT, HUNDREDTHS, Style


@dataclass(frozen=True, eq=False)
class Item:
    """A term or a column. Its `formula` names others in braces: `{alive}` in this row, `{alive_next}` in the next."""

    label: str
    style: Style
    result: Any
    formula: str = ""


def carrier_terms(trail: AuditTrail) -> dict[str, Item]:
    if (exposure := trail.exposure) is None:
        return {}
    return {
        "default_rate": Item("Carrier's chance of default in a year", FINEST_PERCENT, exposure.default_rate[0]),
        "recovery": Item("Share paid after a default, within any cap", FINE_PERCENT, exposure.recovery[0]),
        "delay": Item("Months late after a default", COUNT, exposure.default_delay[0]),
        "rise_rate": Item("Rises in premiums a year", HUNDREDTHS, exposure.rise_rate[0]),
        "rise_size": Item("Size of each rise", FINE_PERCENT, exposure.rise_size[0]),
    }


def factor(trail: AuditTrail, key: str, label: str, when: str, months: Any) -> dict[str, Item]:
    """The discount factor for so many `months`, whose formula is `when`. On a curve, the zero rate comes first."""
    items, rate, zero = {}, "{rate}", np.zeros(np.shape(months))
    if trail.curve:
        rate, zero = f"{{{key}_zero}}+{{rate}}", trail.curve.rate(months / 12)
        items[f"{key}_zero"] = Item(f"Zero rate, {label}", FINEST_PERCENT, zero)
    result = (1 + zero + trail.discount_rate) ** (-months / 12)
    return items | {key: Item(f"Discount factor, {label}", FACTOR, result, f"=(1+{rate})^(-({when})/12)")}


def claim_worth(
    trail: AuditTrail, key: str, label: str, when: str, months: Any, lapsed: Item | None = None
) -> dict[str, Item]:
    """Under `key`, today's value of a dollar of claim that is due in so many `months`; and the steps to it."""
    if not (terms := carrier_terms(trail)):
        return factor(trail, key, label, when, months)
    items = factor(trail, f"{key}_sound", label, when, months)
    items |= factor(trail, f"{key}_late", f"{label} after a default", when + "+{delay}", months + terms["delay"].result)
    failed = 1 - (1 - terms["default_rate"].result) ** (months / 12)
    kept, kept_formula = (failed - lapsed.result, "({@_failed}-{lapsed})") if lapsed else (failed, "{@_failed}")
    worth = (1 - failed) * items[f"{key}_sound"].result + terms["recovery"].result * kept * items[f"{key}_late"].result
    formula = f"=(1-{{@_failed}})*{{@_sound}}+{{recovery}}*{kept_formula}*{{@_late}}".replace("@", key)
    return items | {
        f"{key}_failed": Item(f"Chance of default, {label}", FACTOR, failed, f"=1-(1-{{default_rate}})^(({when})/12)"),
        key: Item(f"Value of a dollar due, {label}", FACTOR, worth, formula),
    }


def premium_paid(trail: AuditTrail, alive: Any) -> dict[str, Item]:
    """Under "paid", each month's expected premium; and the steps to it."""
    due, months = trail.premiums, len(trail.premiums)
    if (exposure := trail.exposure) is None:
        return {"paid": Item("Expected premium", CENTS, due * alive, "={due}*{alive}")}
    fees = np.minimum(exposure.monthly_fees(months)[0], due)
    risen = np.exp(exposure.rise_rate[0] * exposure.rise_size[0] * np.arange(months) / 12)
    items = {
        "fees": Item("Of which fees", CENTS, fees),
        "risen": Item("Expected rise, as a factor", FACTOR, risen, "=EXP({rise_rate}*{rise_size}*{month}/12)"),
    }
    paid, formula = (fees + (due - fees) * risen) * alive, "=({fees}+({due}-{fees})*{risen})*{alive}"
    if exposure.lapses.size:
        items["lapsed"] = Item("Chance that it has lapsed at a default", FACTOR, exposure.chances(months)[1][0])
        paid, formula = paid * (1 - items["lapsed"].result), formula + "*(1-{lapsed})"
    return items | {"paid": Item("Expected premium", CENTS, paid, formula)}
