"""Price one case in the paper's annual steps, with no cluster."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.offers import Cases, Market, Waiting, premium_reserve, trend_volatility
from storage.io.files import Location
from storage.results import record
from storage.results.offer import CaseSummary, OfferWithWaiting
from storage.settings import Settings, load_settings
from storage.settings.doubts import setting_warnings
from storage.settings.offer import OfferSettings
from tasks.fit.trend import find_trend
from tasks.offer.life_table import Insured, life_table
from tasks.offer.model import WEALTH_FACTORS, frailty_of, holder_of, means_of

SWEEPS = ("hurdle", "wealth", "risk_aversion", "bequest_motive")
_PAPERS_HURDLE = 0.04
_SWEPT = ("fair_price", "offer_price", "trade", "discount", "acceptance", "equivalent_rate", "return_at_fair_price")


@dataclass(frozen=True, kw_only=True)
class Holding:
    """Dollars. Wealth and a surrender value that are not given come from the settings."""

    face: float
    annual_premium: float
    wealth: float | None = None
    surrender_value: float | None = None


def price_case(
    insured: Insured,
    holding: Holding,
    *,
    as_of: date,
    settings: Settings,
    sweeps: Mapping[str, Sequence[float]] | None = None,
    plot: Location | None = None,
) -> CaseSummary:
    """Each of `sweeps` varies one of `SWEEPS`, with all else as in the case itself. `plot` is a chart's file.

    A wealth that is not given is swept without being asked for.
    """
    if settings.valuation.horizon_years is not None:
        raise InputError("one case is priced for life, so valuation.horizon_years cannot be set; price it as a tape")
    trend = find_trend(settings)
    table = life_table(insured, settings, trend, as_of)
    swept = {name: _sweep(name, values, table.rates, holding, settings) for name, values in (sweeps or {}).items()}
    market = _market(table.rates, holding, settings.offer)
    if holding.wealth is None and "wealth" not in swept:
        wealths = [factor * market.cases.wealth[0] for factor in sorted([1, *WEALTH_FACTORS.values()])]
        swept["wealth"] = _sweep("wealth", wealths, table.rates, holding, settings)
    offer = {name: column[0] for name, column in market.offers().columns().items()}
    if settings.valuation.floor_at_zero:
        offer["fair_price"] = max(offer["fair_price"], 0.0)
    waiting = Waiting(market, later_share=settings.offer.later_offer_share)
    volatility = None if trend is None else trend_volatility(trend, female=insured.female, age=table.age)
    if plot is not None:
        from tasks.presentation.charts.offer import write_offer_chart

        write_offer_chart(plot, waiting)
    last_age = table.age + market.cases.holder.steps()[0] - 1
    more = {
        "reservation_price": market.reservation_prices(np.ones((1, 1)))[0, 0],
        "premium_reserve": premium_reserve(market.cases.holder, market.holder)[0],
        "waiting": _with_waiting(waiting, offer["offer_price"]),
        "waiting_under_trend": trend and _with_waiting(replace(waiting, volatility=volatility), offer["offer_price"]),
        "sweeps": swept,
        "plot": plot,
        "life_table": {"source": table.source, "first_age": table.age, "last_age": last_age},
        "wealth_assumed": holding.wealth is None,
        "warnings": [str(doubt) for doubt in setting_warnings(settings, "offer", "mortality")],
        "assumptions": settings.offer.model_dump()
        | vars(holding)
        | {
            "hurdle": market.hurdle,
            "wealth": market.cases.wealth[0],
            "surrender_value": market.cases.surrender_value[0],
            "trend": settings.mortality.trend,
        },
    }
    return record(CaseSummary, offer, more)


def _market(rates: Floats, holding: Holding, offer: OfferSettings) -> Market:
    holder = holder_of(offer)
    terms = Cases.of(rates, face=holding.face, annual_premium=holding.annual_premium, wealth=0).holder
    cases = means_of(offer).cases(terms, terms, holder)
    if holding.wealth is not None:
        cases = replace(cases, wealth=np.array([holding.wealth], float))
    if holding.surrender_value is not None:
        cases = replace(cases, surrender_value=np.array([holding.surrender_value], float))
    return Market(cases, _PAPERS_HURDLE if offer.hurdle is None else offer.hurdle, holder, frailty_of(offer))


def _with_waiting(waiting: Waiting, offer_now: float) -> OfferWithWaiting:
    found = waiting.offer()
    return record(OfferWithWaiting, found, fall=offer_now - found.offer_price)


def _sweep(
    name: str, values: Sequence[float], rates: Floats, holding: Holding, settings: Settings
) -> list[dict[str, float]]:
    if name not in SWEEPS:
        raise InputError(f"--sweep can vary {', '.join(SWEEPS)}, but found {name!r}")
    rows = []
    for value in values:
        if name == "wealth":
            market = _market(rates, replace(holding, wealth=value), settings.offer)
        else:
            market = _market(rates, holding, load_settings(None, {f"offer.{name}": value}, base=settings).offer)
        found = market.offers()
        rows.append({name: value} | {key: getattr(found, key)[0] for key in _SWEPT})
    return rows
