"""A bid sheet in sum."""

from collections.abc import Iterator

from storage.results.offer import BidSummary, OffersAtWealth
from tasks.presentation.blocks import Block, Facts, Remark, Table
from tasks.presentation.styles import COUNT, HUNDREDTHS, MONEY, PERCENT, TEXT, WHOLE_PERCENT, level
from tasks.presentation.views.value import one_rate_remark

_IDS_SHOWN = 3
_WEALTHS = {0.5: "Half of that assumed", 1: "As assumed", 2: "Twice that assumed"}


def offers(stage: BidSummary) -> Iterator[Block]:
    yield Remark(
        f"Each offer earns {level(stage['assumptions']['hurdle'])} even though the holder knows more about their own "
        "health than the buyer does. The fair price ignores that knowledge, and the offer allows for it."
    )
    yield from _by_wealth(stage)
    yield Facts(
        "Policies",
        [
            ("With an offer", stage["offers"], COUNT),
            ("No price at which to trade", stage["no_trade"], COUNT),
            ("Not covered by the model", stage["not_covered"], COUNT),
            ("Holder's wealth assumed", stage["wealth_assumed"], COUNT),
            ("Holder cannot afford every premium, and sells whatever their health", stage["unaffordable"], COUNT),
        ],
    )
    yield Facts(
        "Those with an offer" + (", at the wealth that was assumed" if stage["wealth_assumed"] else ""),
        [
            ("Fair price", stage["fair_price"], MONEY),
            ("Offers", stage["offer_price"], MONEY),
            ("Discount on the fair price", stage["discount"], PERCENT),
            ("Policies expected to be bought", stage["expected_purchases"], HUNDREDTHS),
            ("Expected outlay", stage["expected_outlay"], MONEY),
        ],
    )
    columns = {"status": ("Status", TEXT), "reason": ("Reason", TEXT), "policies": ("Policies", COUNT)}
    reasons = [{**reason, "some": ", ".join(reason["policy_ids"][:_IDS_SHOWN])} for reason in stage["reasons"]]
    yield Table("Why there is no offer", reasons, columns | {"some": ("Such as", TEXT)}, private=True)
    if stage.get("rates_from_tape"):
        yield one_rate_remark(stage["assumptions"]["hurdle"])


def _outcome(row: OffersAtWealth) -> str:
    if row["discount"] is None:
        return "no policy can be bought at a price that breaks even"
    price = f"{WHOLE_PERCENT(row['discount'])} below" if round(row["discount"], 2) else "about"
    return f"{row['offers']:,} of the policies can be bought, at {price} the fair price"


def _by_wealth(stage: BidSummary) -> Iterator[Block]:
    if not stage["wealth_assumed"]:
        return
    rows = stage.get("wealth_range", [])
    yield Remark(
        f"Offers depend on the holders' wealth, which the tape does not give for {stage['wealth_assumed']:,} of the "
        "policies. A holder who cannot afford the premiums sells in any state of health, so the fair price can be "
        "offered. A holder who can easily afford them sells only when healthy, so the offer must be lower."
    )
    if rows:
        half, assumed, twice = map(_outcome, rows)
        yield Remark(f"At the wealth assumed, {assumed}. At half that wealth, {half}. At twice that wealth, {twice}.")
    yield Table(
        "Offers, by the wealth of the holders for whom it is not known",
        [{**row, "wealth": _WEALTHS[row["wealth_factor"]]} for row in rows],
        {
            "wealth": ("Wealth", TEXT),
            "offers": ("Policies with an offer", COUNT),
            "fair_price": ("Their fair price", MONEY),
            "offer_price": ("Offers", MONEY),
            "discount": ("Discount", PERCENT),
        },
    )
    shares = stage["assumptions"]
    yield Remark(
        f"A holder's wealth is assumed to be {level(shares['wealth_share'])} of the face, or as much more as leaves "
        f"{level(shares['spare_wealth_share'])} of the face once every future premium is set aside. A wealth column "
        "on the tape takes the place of this assumption.",
        method=True,
    )
