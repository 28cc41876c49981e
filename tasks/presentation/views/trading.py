"""A purchase or a sale: what was chosen, and what it does to the pool."""

from collections.abc import Iterator, Mapping
from typing import Any

from storage.results.trading import BuySummary, SellSummary, TradeSummary
from tasks.presentation.blocks import Block, Remark, Table
from tasks.presentation.styles import COUNT, FINE_PERCENT, GENERAL, MONEY, TEXT, WHOLE_PERCENT, level

LIMIT_STYLES = {"dollars": MONEY, "share": FINE_PERCENT, "rate": FINE_PERCENT, "count": COUNT}
_IDS_SHOWN = 8


def purchase(summary: BuySummary) -> Iterator[Block]:
    text = (
        f"Buy {len(summary['chosen']):,} of the {summary['candidates']:,} policies on offer, for "
        f"{MONEY(summary['cost'])}. They are worth {MONEY(summary['value'])}, a gain of {MONEY(summary['gain'])}."
    )
    if summary["chosen"] and summary["shrunk_gain"] is None:
        text += "\nThat takes each LE at its word. To allow for the winner's curse, set buy.le_noise."
    elif summary["chosen"]:
        text += (
            f"\nAllowing for the winner's curse, expect a gain of {MONEY(summary['shrunk_gain'])}: noise in the LEs "
            f"explains {WHOLE_PERCENT(summary['shrinkage'])} of an unusual bargain."
        )
    yield Remark(text, lead=True)
    yield from _trade(summary, "Cost")


def sale(summary: SellSummary) -> Iterator[Block]:
    saved = f" The premiums saved come to {MONEY(summary['premiums_saved'])}." if summary["premiums_saved"] else ""
    yield Remark(
        f"Sell {len(summary['chosen']):,} of the {summary['candidates']:,} policies held, for "
        f"{MONEY(summary['proceeds'])}. They are worth {MONEY(summary['value'])}, a "
        f"{'gain' if summary['loss'] <= -1 else 'loss'} of {MONEY(abs(summary['loss']))}.{saved}",
        lead=True,
    )
    yield from _trade(summary, "Proceeds")


def _trade(summary: TradeSummary, price: str) -> Iterator[Block]:
    ids, gap = summary["chosen"], summary["gap"]
    listed = ", ".join(ids[:_IDS_SHOWN]) + (f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else "")
    proof = "How much better a choice could be is not known."
    if gap is not None:
        margin = f" by more than {FINE_PERCENT(max(gap, 1e-4))}" if gap else ""
        proof = f"No choice {'is' if summary['gap_is_proved'] else 'seems to be'} better{margin}."
    yield Remark(f"Chosen: {listed or 'none'}. {proof}", private=True)
    yield from (Remark(f"Warning: {warning}.", alert=True, private=True) for warning in summary["warnings"])
    sides = {"before": ("Before", GENERAL), "after": ("After", GENERAL)}
    paths = f"{summary['paths']:,} paths that the choice did not see, with{'' if summary['has_le_risk'] else 'out'}"
    yield Table(f"The pool, on {paths} LE risk", list(_figures(summary)), {"figure": ("", TEXT), **sides})
    uses: list[Any] = summary["limits"]
    yield Table(
        "Limits",
        [x | {key: LIMIT_STYLES[x["unit"]](x[key]) for key in ("level", *sides)} for x in uses],
        {"setting": ("Setting", TEXT), "subject": ("Nearest to it", TEXT), "level": ("Limit", GENERAL), **sides},
        private=True,
    )
    shrunk = any(point["shrunk_gain"] is not None for point in summary["frontier"])
    yield Table(
        "The frontier of gain against risk, from a brief search at each weight",
        [{**point, "policies": len(point["chosen"])} for point in summary["frontier"]],
        {"risk_weight": ("Risk weight", GENERAL), "policies": ("Policies", COUNT), "price": (price, MONEY)}
        | {"gain": ("Gain", MONEY), **({"shrunk_gain": ("Shrunk gain", MONEY)} if shrunk else {})}
        | {"tail_loss": ("Tail loss", MONEY)},
    )
    yield Table("Left out", summary["left_out"], {"reason": ("Because", TEXT), "policies": ("Policies", COUNT)})


def _figures(summary: Mapping[str, Any]) -> Iterator[dict[str, object]]:
    confidence = summary["confidence"]
    labels = {
        "policies": ("Policies", COUNT),
        "lives": ("Lives", COUNT),
        "face": ("Face", MONEY),
        "value": ("Value", MONEY),
        "tail_loss": (f"Tail loss: the mean of the worst {level(1 - confidence)}", MONEY),
        "tail_loss_std_error": ("Its standard error", MONEY),
        "premium_reserve": (f"Premium reserve at {level(confidence)}", MONEY),
    }
    for key, (label, style) in labels.items():
        yield {"figure": label} | {side: style(summary[side][key]) for side in ("before", "after")}
