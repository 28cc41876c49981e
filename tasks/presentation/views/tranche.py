"""A securitization: the notes, their losses with and without LE risk, the largest senior note, and what to retain."""

from collections.abc import Iterator
from typing import NamedTuple

from storage.results.tranche import DealLosses, NoteTerms, SeniorRisk, Sizing, TrancheRecord, TrancheSummary
from tasks.presentation.blocks import Block, Facts, Remark, Table
from tasks.presentation.styles import (
    COUNT,
    FINE_PERCENT,
    FINEST_PERCENT,
    MONEY,
    PERCENT,
    TENTHS,
    TEXT,
    YES_OR_NO,
    counted,
    level,
    unseen_chance,
)
from tasks.presentation.views.retention import what_to_retain
from tasks.presentation.views.stress import scenario_names, stated
from tasks.presentation.views.value import one_rate_remark

_NOTABLE_CHANCE = 0.01
_WITH_LE_RISK = "With LE risk"
_CASE = {"case": ("Case", TEXT)}
_LOSSES = {
    "expected_loss": ("Expected loss", FINEST_PERCENT),
    "expected_loss_std_error": ("Its standard error", FINEST_PERCENT),
    "default_probability": ("Chance of default", FINE_PERCENT),
}
_LIMITS = {
    "expected loss": "A larger note would miss the target for expected loss.",
    "default probability": "A larger note would miss the target for the chance of default.",
    "capital": "A larger note would leave the deal with no equity.",
}
_UNLIMITED = "An earlier release found this size, and did not check that a deal with such a note has any equity left."


class _Case(NamedTuple):
    """How the `deal` fares, and how the `largest` senior note does, where that was measured."""

    name: str
    deal: DealLosses
    largest: SeniorRisk | None


def tranches(stage: TrancheSummary, *, anonymous: bool = False) -> Iterator[Block]:
    deal, notes, paths = stage["deal"], stage["deal"]["notes"], stage["paths"]
    names = [row["name"] for row in stage["tranches"]]
    if anonymous and stage["deal_file"]:
        names = [*(f"note {number + 1}" for number in range(len(notes))), "equity"]
    rates, cases = [*map(_coupon, notes), deal["equity"]["hurdle"]], _cases(stage, anonymous)
    terms = zip(stage["tranches"], names, rates, strict=True)
    yield Table(
        "The deal" if stage["deal_file"] else "A standard deal, sized to the pool",
        [{"name": name, "size": row["size"], "rate": rate} for row, name, rate in terms],
        {"name": ("Tranche", TEXT), "size": ("Size", MONEY), "rate": ("Coupon or hurdle", FINE_PERCENT)},
    )
    yield Table(
        "What each tranche can lose",
        [
            _tranche_row(case.deal["tranches"][at], paths) | {"name": name, "case": case.name}
            for at, name in enumerate(names)
            for case in cases
        ],
        {"name": ("Tranche", TEXT)}
        | _CASE
        | _LOSSES
        | {
            "loss_probability": ("Chance of loss", FINE_PERCENT),
            "average_life_years": ("Average life, years", TENTHS),
            "yield": ("Yield", FINE_PERCENT),
        },
        page_rows=len(names) * len(cases),
    )
    yield Remark(
        "A tranche loses if its cash is worth less than its size, at its coupon or hurdle. The equity's loss is thus a "
        "return below its hurdle, and need not be a loss of capital."
    )
    yield Table(
        f"Paying the premiums, with a reserve of {MONEY(deal['reserve']['size'])} "
        f"and a credit facility of {MONEY(deal['facility']['size'])}",
        [
            {
                "case": case.name,
                "drawn": counted(case.deal["fund"]["facility_draw_probability"], paths, FINE_PERCENT),
                "lapse": counted(case.deal["fund"]["lapse_probability"], paths, FINE_PERCENT),
                "month": case.deal["fund"].get("lapse_month"),
            }
            for case in cases
        ],
        _CASE
        | {
            "drawn": ("Chance that the facility is drawn", FINE_PERCENT),
            "lapse": ("Chance that policies lapse for want of cash", FINE_PERCENT),
            "month": ("Mean month of the first lapse", COUNT),
        },
    )
    yield from stated(stage["stresses"])
    yield from _why_lapses(stage)
    yield from _largest_senior(stage, cases)
    yield from what_to_retain(stage["retention"])
    if stage.get("rates_from_tape"):
        yield one_rate_remark(stage["discount_rate"])
    yield from (Remark(warning, alert=True, private=True) for warning in stage.get("warnings", ()))
    yield Remark(stage["note"])
    yield Remark(
        f"What happened on none of the {paths:,} paths is given as a bound: at 95% confidence its chance is "
        f"{counted(0, paths, FINEST_PERCENT)}, and so is the expected loss from it. The bound is for the sampling of "
        "paths alone, and not for an error in the model.",
        method=True,
    )


def _coupon(note: NoteTerms) -> float | str:
    margin, floor = note.get("margin"), note.get("floor")
    if margin is None:
        return note["coupon"]
    return f"forward rate{f' (at least {level(floor)})' if floor else ''} + {level(margin)}"


def _why_lapses(stage: TrancheSummary) -> Iterator[Block]:
    fund, reserve = stage["fund"], stage["deal"]["reserve"]
    month, paid = fund.get("lapse_month"), fund.get("equity_paid_before_lapse")
    if month is None or fund["lapse_probability"] < _NOTABLE_CHANCE:
        return
    kept = f"{reserve['months']:g} months' premiums" + (
        f", or {MONEY(reserve['minimum'])}" if reserve["minimum"] else ""
    )
    cause = (
        f"By then the equity has been paid {MONEY(paid)} on average, since the deal pays out all cash above its "
        f"reserve, and that is only {kept}. Raise reserve.months or reserve.minimum"
        if paid
        else "The equity has been paid nothing by then. Give the reserve a larger size or more months"
    )
    yield Remark(
        f"On {PERCENT(fund['lapse_probability'])} of the run's paths, policies lapse because claims, the reserve and "
        f"the facility cannot pay a month's premiums. On average that first happens in month {COUNT(month)}, and "
        f"benefits of {MONEY(fund['benefits_lost'] / fund['lapse_probability'])} are lost. {cause}, or enlarge the "
        "facility.",
        alert=True,
    )


def _cases(stage: TrancheSummary, anonymous: bool) -> list[_Case]:
    """Release 0.1 saved the run's own case and the stresses, and measured its largest note only in the first."""
    sizing, stresses = stage["sizing"], stage["stresses"]
    named = zip(scenario_names(stresses, anonymous=anonymous), stresses, strict=True)
    if "with_le_risk" not in stage:
        return [_Case("As valued", stage, sizing), *(_Case(name, case, None) for name, case in named)]
    label = "{}, with LE risk" if stage["has_le_risk"] else "{}"
    return [
        _Case(_without_le_risk(stage), stage["without_le_risk"], sizing["without_le_risk"]),
        _Case(_WITH_LE_RISK, stage["with_le_risk"], sizing["with_le_risk"]),
        *(_Case(label.format(name), case, risk) for (name, case), risk in zip(named, sizing["stresses"], strict=True)),
    ]


def _without_le_risk(stage: TrancheSummary) -> str:
    if stage["le_error"]:
        return f"With only the LE error of {level(stage['le_error'])} that was set"
    return "Central curves taken on trust" if stage["has_le_risk"] else "LEs taken on trust"


def _risk_row(risk: SeniorRisk | TrancheRecord, paths: int) -> dict[str, object]:
    return {
        "expected_loss": counted(risk["expected_loss"], paths, FINEST_PERCENT),
        "expected_loss_std_error": counted(risk["expected_loss_std_error"] or None, paths, FINEST_PERCENT),
        "default_probability": counted(risk["default_probability"], paths, FINE_PERCENT),
    }


def _tranche_row(tranche: TrancheRecord, paths: int) -> dict[str, object]:
    chance = counted(tranche["loss_probability"], paths, FINE_PERCENT)
    return {**tranche, **_risk_row(tranche, paths), "loss_probability": chance}


def _meets(risk: SeniorRisk, sizing: Sizing) -> bool:
    pairs = (risk["expected_loss"], sizing["target_loss"]), (risk["default_probability"], sizing["target_default"])
    return all(target is None or (found is not None and found <= target) for found, target in pairs)


def _largest_senior(stage: TrancheSummary, cases: list[_Case]) -> Iterator[Block]:
    sizing, paths = stage["sizing"], stage["paths"]
    targets = {
        "Expected loss of at most": sizing["target_loss"],
        "Chance of default of at most": sizing["target_default"],
    }
    own = _WITH_LE_RISK if stage.get("has_le_risk") else cases[0].name
    yield Facts(
        "How large the senior note can be",
        [
            ("Sized in the case", own, TEXT),
            *((label, target, FINEST_PERCENT) for label, target in targets.items() if target is not None),
            ("Size", sizing["size"] or "none", MONEY),
            ("As a share of the pool's value", sizing["share_of_value"] or None, PERCENT),
        ],
    )
    if not sizing["size"]:
        crowded = sizing.get("limited_by") == "capital"
        yield Remark("The other notes leave no room for one." if crowded else "No senior note meets these targets.")
        return
    yield Remark(_LIMITS[sizing["limited_by"]] if "limited_by" in sizing else _UNLIMITED)
    if (sizing["share_of_value"] or 0) > 1 and (reserve := stage["deal"]["reserve"]["size"]):
        yield Remark(f"It is above the pool's value, as it also pays for the deal's cash reserve of {MONEY(reserve)}.")
    yield Table(
        "How a senior note of that size fares",
        [
            _risk_row(case.largest, paths) | {"case": case.name, "meets": _meets(case.largest, sizing)}
            for case in cases
            if case.largest
        ],
        _CASE | _LOSSES | {"meets": ("Meets the targets", YES_OR_NO)},
    )
    if "with_le_risk" in sizing and not _meets(sizing["with_le_risk"], sizing):
        yield Remark("The largest note misses its targets once the risk of wrong LEs is counted.", alert=True)
        yield Remark("To size the senior note with LE risk, value the pool with mortality.experience.", method=True)
    if unseen_chance(paths) > min(target for target in targets.values() if target is not None):
        yield Remark(f"The run's {paths:,} paths are too few to show that so small a target is met.", alert=True)
