"""The chapters that every run has: the range of value, the cash flows and the run-off."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.dates import add_months
from tasks.presentation.blocks import Block, Chart, Remark, Table
from tasks.presentation.report.content import FAN, Content
from tasks.presentation.styles import COUNT, DATE, MONEY
from tasks.presentation.views import stress, value
from tasks.presentation.views.experience import ranges

_LOW, _HIGH = "0.05", "0.95"
_YEARS_SHOWN, _BENEFITS_DRAWN, _FEWEST_YEARS_DRAWN = 10, 0.998, 5


def range_of_value(content: Content) -> Iterator[Block]:
    summary, simulation = content.summary, content.summary["simulation"]
    if np.ptp(content.paths.values) >= 1:
        marks = (summary["value"], *(simulation["quantiles"][at] for at in (_LOW, _HIGH)))
        has_error = summary.get("experience") or content.settings.simulation.le_error
        title = f"Present value on each of the run's paths, {'with an' if has_error else 'with no'} error in the LEs"
        yield Chart(title, lambda charts: charts.value_chart(content.paths.values, *marks))
    else:
        yield Remark(f"Every simulated path has the value {MONEY(simulation['mean'])}.")
    tested, risk = content.stages.get("stress", {}), content.paths.le_risk
    at_value = {"price": summary["value"], "hurdle": summary["discount_rate"]}
    pricing = tested["pricing"] if risk == tested.get("le_risk") else at_value
    both, *steps = ranges(
        risk, paths=simulation["paths"], confidence=content.paths.confidence, hurdle=pricing["hurdle"]
    )
    yield from (both, stress.irr_remark(pricing["price"]), *steps)


def spread(content: Content) -> Iterator[Block]:
    yield from value.spread(content.summary)
    yield Remark(
        "On the central curves, mortality takes its expected course. Value is not linear in mortality, so where the "
        "paths have their own trends or errors in the LEs, their mean can differ from the central value by more than "
        "its standard error. The mean value allows for the error in the LEs, and is found without sampling.",
        method=True,
    )


def cash_flows(content: Content) -> Iterator[Block]:
    yearly, paths, pool = pd.DataFrame(content.summary["cash_flows"]), content.paths, content.pool
    years, net = _years_drawn(content), yearly["net"].to_numpy()
    yield Chart(
        "Benefits less premiums, not discounted",
        lambda charts: charts.cash_flow_chart(net[:years], paths.net[:, :years], paths.cumulative[:, :years]),
    )
    fans = {"net_low": paths.net[0], "net_high": paths.net[-1], "in_force": paths.in_force[len(FAN) // 2]}
    yield Table(
        "Expected cash flows by year",
        yearly.assign(start=_month_starts(content)[::12], **fans),
        {"year": ("Year", COUNT), "start": ("From", DATE)}
        | value.FLOWS
        | {
            "net_low": ("Net, 5th percentile", MONEY),
            "net_high": ("Net, 95th percentile", MONEY),
            "in_force": ("In force, median", COUNT),
        },
        page_rows=_YEARS_SHOWN,
        sheet="Cash flows",
    )
    monthly = pd.DataFrame({"start": _month_starts(content), "premiums": pool.premiums, "benefits": pool.benefits})
    yield Table(
        "Expected cash flows by month",
        monthly.assign(month=monthly.index, net=pool.benefits - pool.premiums),
        {"month": ("Month", COUNT), "start": ("Paid on", DATE)} | value.FLOWS,
        page_rows=0,
        sheet="Monthly cash flows",
    )


def liquidity(content: Content) -> Iterator[Block]:
    tested = content.stages["stress"]
    yield stress.liquidity(tested)
    if tested["horizon_years"] != content.settings.valuation.horizon_years:
        yield Remark(f"These figures let every policy lapse after {tested['horizon_years']} years, as the stresses do.")


def in_force(content: Content) -> Iterator[Block]:
    counts = content.paths.in_force[:, : _years_drawn(content) + 1]
    yield Chart("Policies still in force, over the simulated paths", lambda charts: charts.in_force_chart(counts))


def _month_starts(content: Content) -> list[date]:
    return list(add_months(content.as_of, np.arange(len(content.pool.premiums))).tolist())


def _years_drawn(content: Content) -> int:
    """The last years of a projection hold next to nothing, and would squeeze the rest."""
    paid = np.cumsum([year["benefits"] for year in content.summary["cash_flows"]])
    return max(int(np.searchsorted(paid, _BENEFITS_DRAWN * paid[-1])) + 2, _FEWEST_YEARS_DRAWN)
