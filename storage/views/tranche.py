"""A securitization: the notes, their losses, the largest senior note, and what to retain."""

from collections.abc import Iterator

from storage.results.tranche import DealCase, NoRetention, Retention, TrancheSummary
from storage.views.blocks import Block, Facts, Remark, Table
from storage.views.stress import scenario_names
from storage.views.styles import COUNT, FINE_PERCENT, FINEST_PERCENT, HUNDREDTHS, MONEY, PERCENT, TENTHS, TEXT

_MEASURES = {
    "expected_loss": ("Expected loss", FINEST_PERCENT),
    "expected_loss_std_error": ("Its standard error", FINEST_PERCENT),
    "loss_probability": ("Chance of loss", FINE_PERCENT),
    "average_life_years": ("Average life, years", TENTHS),
    "yield": ("Yield", FINE_PERCENT),
}


def tranches(stage: TrancheSummary, *, anonymous: bool = False) -> Iterator[Block]:
    deal, notes = stage["deal"], stage["deal"]["notes"]
    names = [row["name"] for row in stage["tranches"]]
    if anonymous and stage["deal_file"]:
        names = [*(f"note {number + 1}" for number in range(len(notes))), "equity"]
    rates = [*(note["coupon"] for note in notes), deal["equity"]["hurdle"]]

    def rows(case: DealCase, scenario: str = "") -> list[dict[str, object]]:
        each = zip(case["tranches"], names, rates, strict=True)
        return [{**row, "name": name, "rate": rate, "case": scenario} for row, name, rate in each]

    yield Table(
        "The deal" if stage["deal_file"] else "A standard deal, sized to the pool",
        rows(stage),
        {"name": ("Tranche", TEXT), "size": ("Size", MONEY), "rate": ("Coupon or hurdle", FINE_PERCENT)} | _MEASURES,
    )
    stresses = zip(stage["stresses"], scenario_names(stage["stresses"], anonymous=anonymous), strict=True)
    yield Table(
        "The deal under stress",
        [row for case, name in stresses for row in rows(case, name)],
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
    yield Remark(stage["note"])


def _retention(retention: Retention | NoRetention) -> Iterator[Block]:
    if retention["applies"] is False:
        yield Remark(f"No retention is given: {retention['reason']}.")
        return
    (low, high), senior, sub_pools = retention["le_bias"], retention["senior_size"], retention["sub_pools"]
    sales = [{**retention["whole"], "name": "The whole pool"}]
    sales += [{**retention["best"], "name": f"A senior claim on its first {MONEY(senior)}"}] if senior else []
    yield Table(
        f"What to retain, if only the sponsor knows whether LEs are x {low:g} or up to x {high:g}",
        sales,
        {
            "name": ("For sale", TEXT),
            "value": ("Value", MONEY),
            "retained": ("Share retained", PERCENT),
            "payoff": ("Gain from selling", MONEY),
            "payoff_std_error": ("Its standard error", MONEY),
        },
    )
    yield Table(
        "What to retain, once the bias is known",
        retention["by_bias"],
        {
            "le_scale": ("Factor on LEs", HUNDREDTHS),
            "value": ("Pool value", MONEY),
            "whole_retained": ("Of the whole pool", PERCENT),
            "best_retained": ("Of the best claim", PERCENT),
        },
        page_rows=0,
    )
    if sub_pools["sell"] is None:
        return
    together, apart = MONEY(sub_pools["payoff_together"]), MONEY(sub_pools["payoff_apart"])
    yield Remark(f"Sell the sub-pools {sub_pools['sell']}: the gain is {together} together, and {apart} apart.")
    if abs(sub_pools["gain"]) <= 2 * (sub_pools["gain_std_error"] or 0):
        yield Remark("That difference is within two standard errors, so these paths do not settle it.")
    yield Table(
        f"Sub-pools by {sub_pools['by']}, each sold alone",
        [{**part, "payoff": part["best"]["payoff"] if part["applies"] is True else 0} for part in sub_pools["parts"]],
        {"name": ("Sub-pool", TEXT), "policies": ("Policies", COUNT), "payoff": ("Gain from selling", MONEY)},
        page_rows=0,
        private=True,
    )
