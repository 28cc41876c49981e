"""The yield curve and the carriers of a valuation: read once from the user's files, and then kept in its run."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.carriers import CarrierRisk, Carriers, carrier_key
from lsmodel.valuation.yield_curve import YieldCurve
from storage.io.files import to_json
from storage.market.carrier_table import read_carrier_table
from storage.market.curves import read_curve
from storage.settings import Settings
from storage.settings.carriers import RiskSettings

MARKET = "market.json"
_NAMES_SHOWN = 5


@dataclass(frozen=True)
class Market:
    """The fields of `Assumptions` that have these names."""

    curve: YieldCurve | None = None
    carrier_spreads: dict[str, float] = field(default_factory=dict)
    carriers: Carriers | None = None

    @classmethod
    def of(cls, assumptions: Assumptions) -> "Market":
        return cls(assumptions.curve, dict(assumptions.carrier_spreads), assumptions.carriers)


def read_market(settings: Settings, as_of: date) -> Market:
    """There are no `carriers` unless some carrier's risks can cost something."""
    file, table = settings.valuation.yield_curve, read_carrier_table(settings.carriers)
    spreads = {name: row.extra_spread for name, row in table.items() if row.extra_spread}
    if settings.valuation.spread and file is None:
        raise InputError("valuation.spread needs a valuation.yield_curve; for a flat rate, set valuation.discount_rate")
    if spreads and file is None:
        raise InputError(f"{settings.carriers.table} gives an extra_spread, which needs a valuation.yield_curve")
    named = {name: _risk(row) for name, row in table.items()}
    carriers = Carriers(_risk(settings.carriers), named, settings.carriers.lapse_after_default)
    at_risk = any(risk.matters for risk in carriers.risks())
    return Market(None if file is None else read_curve(file, as_of), spreads, carriers if at_risk else None)


def _risk(settings: RiskSettings) -> CarrierRisk:
    return CarrierRisk(**settings.model_dump(include=set(RiskSettings.model_fields)))


def encode_market(market: Market) -> dict[str, bytes]:
    """The file by its name, or nothing where there is nothing to keep."""
    return {} if market == Market() else {MARKET: to_json(market).encode()}


def decode_market(data: bytes) -> Market:
    stored = json.loads(data)
    if curve := stored["curve"]:
        curve = YieldCurve(
            tuple(curve["years"]), tuple(curve["rates"]), curve["day"] and date.fromisoformat(curve["day"])
        )
    if carriers := stored["carriers"]:
        named = {name: CarrierRisk(**risk) for name, risk in carriers["named"].items()}
        carriers = Carriers(**carriers | {"usual": CarrierRisk(**carriers["usual"]), "named": named})
    return Market(curve, stored["carrier_spreads"], carriers)


def stale_curve(curve: YieldCurve | None, as_of: date, settings: Settings) -> str | None:
    if curve is None or curve.day is None or (as_of - curve.day).days <= settings.valuation.curve_stale_days:
        return None
    return (
        f"the yield curve is of {curve.day}, {(as_of - curve.day).days:,} days before the valuation date, so the value "
        f"misses any move in rates since; bring {settings.valuation.yield_curve} up to date"
    )


def market_warnings(market: Market, as_of: date, settings: Settings, pool: Pool | None) -> list[Problem]:
    doubts = [stale_curve(market.curve, as_of, settings), *_idle_settings(market, settings)]
    doubts += [] if pool is None else _unmatched_carriers(market, settings, pool)
    return [Problem(doubt, severity="warning") for doubt in doubts if doubt]


def _idle_settings(market: Market, settings: Settings) -> Iterator[str]:
    carriers = settings.carriers
    if market.carriers:
        risks = market.carriers.risks()
    else:
        risks = [_risk(x) for x in (carriers, *read_carrier_table(carriers).values())]
    if any(x.default_rate and not x.default_costs for x in risks):
        yield "a default costs nothing, since it has no carriers.recovery_rate, benefit_cap or delay_months; set one"
    if not any(x.default_rate for x in risks) and (carriers.lapse_after_default or any(x.default_costs for x in risks)):
        yield "no carrier defaults, so what a default pays changes nothing; set carriers.default_rate"
    if any(x.rise_rate and not x.rise_size for x in risks) or (
        carriers.rise_size and not any(x.rise_rate for x in risks)
    ):
        yield "a rise in premiums needs both carriers.rise_rate and carriers.rise_size, and has only one; set the other"


def _unmatched_carriers(market: Market, settings: Settings, pool: Pool) -> Iterator[str]:
    names, counts = np.unique(pool.policies.carrier.astype(str), return_counts=True)
    if market.carriers and len(names) and not names[0] and counts[0] > 1:
        yield (
            f"{counts[0]:,} policies name no carrier, so they are taken to share one, which overstates the tail if "
            "they do not; fill in the tape's carrier"
        )
    if settings.carriers.table is not None:
        listed = market.carriers.named if market.carriers else read_carrier_table(settings.carriers)
        if absent := [name for name in names.tolist() if name and carrier_key(name) not in listed]:
            more = f" and {len(absent) - _NAMES_SHOWN:,} more" if len(absent) > _NAMES_SHOWN else ""
            yield (
                f"{settings.carriers.table} has no row for {', '.join(absent[:_NAMES_SHOWN])}{more}, so the "
                "[carriers] settings hold for them, with no extra spread; add them as the tape spells them"
            )
