"""What a buyer gets at each price: the net present value (NPV), and the internal rate of return (IRR)."""

from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.returns.irr import Returns


@dataclass(frozen=True)
class PriceOutcome:
    """What the buyer gets at one price. A path misses the hurdle if its NPV at that rate is negative."""

    price: float
    share_of_face: float
    npv_mean: float
    npv_percentile_10: float
    irr_mean: float
    irr_median: float
    irr_percentile_10: float
    chance_of_missing_hurdle: float
    paths_with_no_irr: int
    paths_with_several_irrs: int


def price_outcomes(
    prices: Floats, returns: Returns, *, values: Floats, at_hurdle: Floats, face: float
) -> list[PriceOutcome]:
    """`values` and `at_hurdle` are each path's present value at the discount rate and at the hurdle."""
    mean, low = float(values.mean()), float(np.quantile(values, 0.1))
    with np.errstate(invalid="ignore"):
        return [
            PriceOutcome(
                price=price,
                share_of_face=price / face if face else np.nan,
                npv_mean=mean - price,
                npv_percentile_10=low - price,
                irr_mean=float(rate.mean()),
                irr_median=float(np.median(rate)),
                irr_percentile_10=float(np.quantile(rate, 0.1)),
                chance_of_missing_hurdle=float((at_hurdle < price).mean()),
                paths_with_no_irr=int((count == 0).sum()),
                paths_with_several_irrs=int((count > 1).sum()),
            )
            for price, rate, count in zip(prices.tolist(), returns.rate.T, returns.count.T, strict=True)
        ]
