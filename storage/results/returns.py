"""The `returns` of a valuation's summary. Rates are yearly, and on the central curves unless they are simulated."""

from typing import TypedDict


class LeftOut(TypedDict):
    reason: str
    policies: int
    value: float


class PremiumSource(TypedDict):
    source: str
    policies: int
    premiums: float


class SimulatedReturns(TypedDict):
    """The IRR since purchase, over the paths."""

    quantiles: dict[str, float]
    chance_of_loss: float
    chance_under_discount_rate: float


class Gain(TypedDict):
    """`worth` is the value of the policies that are held, or the proceeds of those that have ended."""

    policies: int
    purchase_price: float
    premiums: float
    cost: float
    worth: float
    gain: float


class AskingPrices(TypedDict):
    policies: int
    price: float
    value: float
    forward_irr: float | None


class StopPaying(TypedDict):
    policies: int
    gain: float


class ReturnsSummary(TypedDict):
    """`policies` counts those in `irr_since_purchase`, and `reason` says why it is None.

    `cost`, the two gains and `gains` are of all the policies whose cost is known. `gains` is keyed by "held",
    "maturity", "sale" and "lapse".
    """

    irr_since_purchase: float | None
    reason: str | None
    policies: int
    left_out: list[LeftOut]
    premium_sources: list[PremiumSource]
    simulation: SimulatedReturns | None
    cost: float | None
    unrealised_gain: float | None
    realised_gain: float | None
    gains: dict[str, Gain]
    forward_irr_at_value: float | None
    asking: AskingPrices | None
    stop_paying: StopPaying
