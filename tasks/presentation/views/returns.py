"""What the pool has earned since its purchase and, apart from that, what it earns from the valuation date on."""

from collections.abc import Iterator

from lsmodel.returns.premiums import ESTIMATED, LEVEL, MIXED, NOT_GIVEN, SCHEDULED, STATED
from storage.results.stress import Pricing
from storage.results.value import ReturnsSummary, ValueSummary
from tasks.presentation.blocks import Block, Fact, Facts, Remark, Table
from tasks.presentation.styles import COUNT, MONEY, PERCENT, TEXT, counted, level

_GROUPS = {
    "held": "Held (unrealised)",
    "maturity": "Claims collected",
    "sale": "Sold",
    "lapse": "Lapsed, or left with no price",
}
_SOURCES = {
    STATED: "The tape's premiums_paid",
    SCHEDULED: "The schedule's past payments",
    LEVEL: "The level premium",
    MIXED: "The level premium, then the schedule",
    ESTIMATED: "Estimated from the schedule's first year",
    NOT_GIVEN: "None given",
}
_DOUBTS = {
    ESTIMATED: "Some schedules ({:,}) start after their policies were bought, so the premiums in between are "
    "estimated, and cost and returns with them.",
    NOT_GIVEN: "Some policies that have ended ({:,}) have no premium on the tape. If any was paid, the gains and the "
    "return are overstated.",
}
_PRICES = {
    "setting": "The price given",
    "asking": "The tape's asking prices",
    "asking and value": "The tape's asking prices, or else values",
    "tape": "The tape's purchase prices, as paid today",
    "tape and value": "The tape's purchase prices, as paid today, or else values",
    "value": "Today's value, as no price for today is given",
}
_QUANTILES = {"0.05": "5th percentile over the paths", "0.5": "Median over the paths", "0.95": "95th percentile"}


def returns(summary: ValueSummary) -> Iterator[Block]:
    """Nothing, for a run of release 0.1."""
    if not (found := summary.get("returns")):
        return
    yield from _since_purchase(found, summary)
    yield from _gains(found)
    yield Facts("Forward return, from the valuation date on", list(_forward(found)))
    if count := found["stop_paying"]["policies"]:
        yield Remark(
            f"Letting some policies ({count:,}) lapse, each on its best date, would add "
            f"{MONEY(found['stop_paying']['gain'])} on the expected cash flows. The value does not include this. "
            "The run's policies.csv has the dates."
        )


def at_the_price(pricing: Pricing) -> Iterator[Block]:
    """A stress test of release 0.1 took every purchase price as today's, and does not say when it was paid."""
    source, dates = pricing["price_source"], pricing.get("purchase_dates")
    yield Facts(
        "Forward return, on a price paid on the valuation date",
        [
            (_PRICES[source], pricing["price"], MONEY),
            ("Median forward internal rate of return (IRR)", pricing["at_price"]["irr_median"], PERCENT),
        ],
    )
    if source.startswith("tape") and dates != "today":
        yield Remark(
            "The purchase prices are taken as if paid on the valuation date. If the policies were bought earlier, this "
            "IRR is not the fund's return, since it leaves out the years and the premiums in between. Give each "
            "policy's purchase_date on the tape, and value the pool again.",
            alert=True,
        )
    elif source == "value" and dates == "past":
        yield Remark("The tape's purchase prices were paid earlier, so they count only in the return since purchase.")


def _since_purchase(found: ReturnsSummary, summary: ValueSummary) -> Iterator[Block]:
    if found["irr_since_purchase"] is None:
        yield Remark(f"There is no return since purchase: {found['reason']}.")
        return
    facts: list[Fact] = [
        ("Internal rate of return (IRR), on expected cash flows", found["irr_since_purchase"], PERCENT)
    ]
    if simulation := found["simulation"]:
        under = f"Chance of an IRR under {level(round(summary['discount_rate'], 4))}"
        facts += [(label, simulation["quantiles"][at], PERCENT) for at, label in _QUANTILES.items()]
        paths = summary["simulation"]["paths"]
        facts += [(under, counted(simulation["chance_under_discount_rate"], paths, PERCENT), PERCENT)]
        facts += [("Chance of a loss", counted(simulation["chance_of_loss"], paths, PERCENT), PERCENT)]
    yield Facts("Return since purchase, if the pool is held to its end", facts)
    if found["left_out"]:
        groups = "; ".join(f"{x['reason']}: {x['policies']:,}, worth {MONEY(x['value'])}" for x in found["left_out"])
        some = f"{found['policies']:,} of the {summary['policies']:,} policies"
        yield Remark(f"The return since purchase covers {some}. The others are left out ({groups}).", alert=True)


def _gains(found: ReturnsSummary) -> Iterator[Block]:
    gains = found["gains"]
    yield Table(
        "Cost and gains, of the policies whose cost is known",
        [{"group": _GROUPS[name], **gain} for name, gain in gains.items()],
        {
            "group": ("Policies", TEXT),
            "policies": ("Count", COUNT),
            "purchase_price": ("Price", MONEY),
            "premiums": ("Premiums and fees", MONEY),
            "cost": ("Cost", MONEY),
            "worth": ("Value or proceeds", MONEY),
            "gain": ("Gain", MONEY),
        },
    )
    if "lapse" in gains:
        yield Remark(
            "A policy that left the fund with no sale_price is taken to have lapsed, and its whole cost is a loss. "
            "If it was sold or surrendered, give the price."
        )
    yield Table(
        "Where the past premiums come from",
        [{**row, "source": _SOURCES[row["source"]]} for row in found["premium_sources"]],
        {"source": ("Source", TEXT), "policies": ("Policies", COUNT), "premiums": ("Premiums and fees", MONEY)},
    )
    for row in found["premium_sources"]:
        if doubt := _DOUBTS.get(row["source"]):
            advice = "Give premiums_paid on the tape, or the past payments in the schedule."
            yield Remark(f"{doubt.format(row['policies'])} {advice}", alert=True)


def _forward(found: ReturnsSummary) -> Iterator[Fact]:
    yield "Forward IRR at today's value", found["forward_irr_at_value"], PERCENT
    if asking := found["asking"]:
        yield "Policies with an asking price", asking["policies"], COUNT
        yield "Their asking prices", asking["price"], MONEY
        yield "Their value", asking["value"], MONEY
        yield "Forward IRR at the asking prices", asking["forward_irr"], PERCENT
