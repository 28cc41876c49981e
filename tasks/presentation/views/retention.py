"""What a sponsor who knows more than the buyers should keep of a pool."""

from collections.abc import Iterator

from storage.results.tranche import NoRetention, Retention
from tasks.presentation.blocks import Block, Remark, Table
from tasks.presentation.styles import COUNT, HUNDREDTHS, MONEY, PERCENT, TEXT


def what_to_retain(retention: Retention | NoRetention) -> Iterator[Block]:
    if retention["applies"] is False:
        yield Remark(f"No retention is given: {retention['reason']}.")
        return
    (low, high), senior, sub_pools = retention["le_bias"], retention["senior_size"], retention["sub_pools"]
    sales = [{**retention["whole"], "name": "The whole pool"}]
    sales += [{**retention["best"], "name": f"A senior claim on its first {MONEY(senior)}"}] if senior else []
    yield Remark(
        "Buyers who fear that the sponsor knows more about the LEs will pay a fair price only if it keeps a share. The "
        "gain from selling assumes that the sponsor values each dollar that it keeps at "
        f"{retention['sponsor_discount_factor']:g} dollars."
    )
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
