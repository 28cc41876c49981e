"""A bid sheet in sum."""

from collections.abc import Iterator

from storage.results.offer import BidSummary
from storage.views.blocks import Block, Facts, Remark, Table
from storage.views.styles import COUNT, MONEY, PERCENT, TENTHS, TEXT, level

_IDS_SHOWN = 3


def offers(stage: BidSummary) -> Iterator[Block]:
    yield Remark(
        f"What to bid for each policy to earn {level(stage['assumptions']['hurdle'])}, if its holder knows more of "
        "their own health than the buyer does. The fair price ignores that; the offer allows for who would accept it."
    )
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
        "Those with an offer",
        [
            ("Fair price", stage["fair_price"], MONEY),
            ("Offers", stage["offer_price"], MONEY),
            ("Discount on the fair price", stage["discount"], PERCENT),
            ("Expected purchases", stage["expected_purchases"], TENTHS),
            ("Expected outlay", stage["expected_outlay"], MONEY),
        ],
    )
    columns = {"status": ("Status", TEXT), "reason": ("Reason", TEXT), "policies": ("Policies", COUNT)}
    reasons = [{**reason, "some": ", ".join(reason["policy_ids"][:_IDS_SHOWN])} for reason in stage["reasons"]]
    yield Table("Why there is no offer", reasons, columns | {"some": ("Such as", TEXT)}, private=True)
    if stage["wealth_assumed"]:
        yield Remark("Offers depend on the holders' wealth, which is assumed where the tape has no wealth column.")
