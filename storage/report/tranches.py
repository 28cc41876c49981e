"""The section from `lsmodel tranche`."""

from collections.abc import Iterator
from typing import Any

from storage.report.blocks import Block, Facts, Note, Table
from storage.report.content import Content
from storage.report.stresses import named
from storage.report.styles import COUNT, FINE_PERCENT, FINEST_PERCENT, MONEY, PERCENT, TENTHS, TEXT

_MEASURES = {
    "expected_loss": ("Expected loss", FINEST_PERCENT),
    "expected_loss_std_error": ("Its standard error", FINEST_PERCENT),
    "loss_probability": ("Chance of loss", FINE_PERCENT),
    "average_life_years": ("Average life, years", TENTHS),
    "yield": ("Yield", FINE_PERCENT),
}


def tranches(content: Content) -> Iterator[Block]:
    stage = content.stages["tranche"]
    deal, notes = stage["deal"], stage["deal"]["notes"]
    names = [row["name"] for row in stage["tranches"]]
    if content.anonymous and stage["deal_file"]:
        names = [*(f"note {number + 1}" for number in range(len(notes))), "equity"]
    rates = [*(note["coupon"] for note in notes), deal["equity"]["hurdle"]]

    def rows(case: dict[str, Any]) -> list[dict[str, Any]]:
        each = zip(case["tranches"], names, rates, strict=True)
        return [row | {"name": name, "rate": rate, "case": case.get("name")} for row, name, rate in each]

    yield Table(
        "The deal" if stage["deal_file"] else "A standard deal, sized to the pool",
        rows(stage),
        {"name": ("Tranche", TEXT), "size": ("Size", MONEY), "rate": ("Coupon or hurdle", FINE_PERCENT)} | _MEASURES,
    )
    yield Table(
        "The deal under stress",
        [row for case in named(stage["stresses"], anonymous=content.anonymous) for row in rows(case)],
        {"case": ("Scenario", TEXT), "name": ("Tranche", TEXT)} | _MEASURES,
    )
    yield Facts(
        "Paying the premiums",
        [
            ("Reserve", deal["reserve"]["size"], MONEY),
            ("Liquidity facility", deal["facility"]["size"], MONEY),
            ("Chance that the facility is drawn", stage["fund"]["facility_draw_probability"], FINE_PERCENT),
            ("Chance that policies lapse for want of cash", stage["fund"]["lapse_probability"], FINE_PERCENT),
        ],
    )
    sizing = stage["sizing"]
    targets = {
        "Expected loss of at most": sizing["target_loss"],
        "Chance of default of at most": sizing["target_default"],
    }
    yield Facts(
        "How large the senior note can be",
        [
            *((label, target, FINEST_PERCENT) for label, target in targets.items() if target is not None),
            ("Size", sizing["size"], MONEY),
            ("As a share of the pool's value", sizing["share_of_value"], PERCENT),
        ],
    )
    yield from _retention(stage["retention"])
    yield Note(stage["note"])


def _retention(retention: dict[str, Any]) -> Iterator[Block]:
    if not retention["applies"]:
        yield Note(f"No retention is given: {retention['reason']}.")
        return
    (low, high), senior, sub_pools = retention["le_bias"], retention["senior_size"], retention["sub_pools"]
    sales = [retention["whole"] | {"name": "The whole pool"}]
    sales += [retention["best"] | {"name": f"A senior claim on its first {MONEY(senior)}"}] if senior else []
    yield Table(
        f"What to retain, if only the sponsor knows whether LEs are x {low:g} or up to x {high:g}",
        sales,
        {
            "name": ("For sale", TEXT),
            "value": ("Value", MONEY),
            "retained": ("Share retained", PERCENT),
            "payoff": ("Gain from selling", MONEY),
        },
    )
    if sub_pools["sell"] is None:
        return
    together, apart = MONEY(sub_pools["payoff_together"]), MONEY(sub_pools["payoff_apart"])
    yield Note(f"Sell the sub-pools {sub_pools['sell']}: the gain is {together} together, and {apart} apart.")
    yield Table(
        f"Sub-pools by {sub_pools['by']}, each sold alone",
        [part | {"payoff": part["best"]["payoff"] if part["applies"] else 0} for part in sub_pools["parts"]],
        {"name": ("Sub-pool", TEXT), "policies": ("Policies", COUNT), "payoff": ("Gain from selling", MONEY)},
        page_rows=0,
        private=True,
    )
