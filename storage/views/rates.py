"""What a later stage says of a run whose policies have discount rates of their own."""

from storage.views.blocks import Remark
from storage.views.styles import FINE_PERCENT


def one_rate_remark(discount_rate: float) -> Remark:
    return Remark(
        "The valuation discounts each policy at its own rate from the tape. These figures use one rate for the whole "
        f"pool, {FINE_PERCENT(discount_rate)}."
    )
