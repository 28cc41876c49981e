"""The section from `lsmodel offer --run`."""

from collections.abc import Iterator

from storage.report.blocks import Block, Facts, Note, Table
from storage.report.content import Content
from storage.report.styles import COUNT, MONEY, PERCENT, TENTHS, TEXT, level


def offers(content: Content) -> Iterator[Block]:
    stage = content.stages["offer"]
    yield Note(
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
    yield Table("Why there is no offer", stage["reasons"], columns, private=True)
