"""A valuation's yield curve."""

from collections.abc import Iterator

from storage.results.curve import CurveSummary
from tasks.presentation.blocks import Block, Fact, Remark, Table
from tasks.presentation.styles import FINE_PERCENT, FINEST_PERCENT, HUNDREDTHS


def discounting(discount_rate: float, curve: CurveSummary | None) -> list[Fact]:
    if curve is None:
        return [("Discount rate", discount_rate, FINE_PERCENT)]
    return [
        ("Spread over the yield curve", curve["spread"], FINE_PERCENT),
        ("Equivalent flat rate", curve["equivalent_rate"], FINE_PERCENT),
    ]


def durations(curve: CurveSummary | None) -> Iterator[Block]:
    if curve is None:
        return
    yield Table(
        "Yield curve" + (f" of {curve['date']}" if curve["date"] else ""),
        curve["terms"],
        {"years": ("Years", HUNDREDTHS), "rate": ("Zero rate", FINEST_PERCENT), "duration": ("Duration", HUNDREDTHS)},
    )
    if curve["duration"] is not None:
        yield Remark(
            "A term's duration is the percentage of value that is lost if its rate alone rises by a point. They add up "
            f"to {HUNDREDTHS(curve['duration'])}."
        )
