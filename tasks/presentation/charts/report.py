"""The page's charts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, StrMethodFormatter

from lsmodel.arrays import Floats
from lsmodel.mortality import Trend
from storage.results.fund import FundFans
from storage.results.hedge import HedgeRecord
from storage.results.stress import PriceRecord, Pricing
from tasks.presentation.charts.deaths import factor_chart as factor_chart
from tasks.presentation.charts.theme import COLOURS, money_ticks, new_chart
from tasks.presentation.styles import chart_money, level

_WIDTH, _LONGEST_LABEL, _MOST_BINS, _MOST_IRR_DRAWN = 9.0, 48, 300, 0.6
_AGES = np.arange(60, 101)
_BLUE, _ORANGE, _GREEN, _, _GREY, _ = COLOURS
_YEARS = "Years from the valuation date"


def value_chart(values: Floats, value: float, low: float, high: float) -> Figure:
    figure, (panel,) = new_chart(size=(_WIDTH, 2.7))
    # A large pool's tails are long, and its middle must keep its shape.
    width = (high - low or np.ptp(values)) / np.clip(np.sqrt(len(values)) / 2, 5, 30)
    counts, edges = np.histogram(values, int(min(np.ptp(values) / width, _MOST_BINS)))
    panel.stairs(counts / len(values), edges, fill=True, color=_BLUE, alpha=0.35)
    panel.axvline(low, color=_ORANGE, linestyle="--", linewidth=1.2, label=f"5th percentile, {chart_money(low)}")
    panel.axvline(value, color=_BLUE, label=f"Value, {chart_money(value)}")
    panel.axvline(high, color=_GREEN, linestyle="--", linewidth=1.2, label=f"95th percentile, {chart_money(high)}")
    panel.set(xlabel="Present value, US dollars", ylabel="Share of paths")
    panel.xaxis.set_major_formatter(money_ticks())
    panel.yaxis.set_major_formatter(_percent_ticks())
    return _with_legend(figure, panel)


def cash_flow_chart(expected: Floats, net: Floats, cumulative: Floats) -> Figure:
    figure, (yearly, to_date) = new_chart(1, 2, size=(_WIDTH, 3.1))
    years = np.arange(len(expected)) + 1
    for panel, fan, central in ((yearly, net, expected), (to_date, cumulative, expected.cumsum())):
        _fan(panel, years, fan)
        panel.plot(years, central, color=_ORANGE, linestyle="--", linewidth=1.2, label="Expected")
        panel.axhline(0, color="black", linewidth=0.6)
        panel.yaxis.set_major_formatter(money_ticks())
    yearly.set(ylabel="In the year, US dollars")
    to_date.set(ylabel="To date, US dollars")
    return _with_legend(figure, yearly)


def in_force_chart(counts: Floats) -> Figure:
    figure, (panel,) = new_chart(size=(_WIDTH, 2.5))
    _fan(panel, np.arange(counts.shape[1]), counts)
    panel.set(ylabel="Policies", ylim=(0, 1.05 * max(counts.max(), 1)))
    panel.yaxis.set(major_locator=MaxNLocator(6, integer=True), major_formatter=StrMethodFormatter("{x:,.0f}"))
    return _with_legend(figure, panel)


def fund_chart(fans: FundFans, covenant_ltv: float | None) -> Figure:
    drawn = {"nav": "Net asset value, US dollars", "cash": "Cash, US dollars", "ltv": "Loan-to-value"}
    by_year = {name: np.array(fan) for name, fan in fans.items() if name != "ltv" or np.array(fan).any()}
    figure, panels = new_chart(1, len(by_year), size=(_WIDTH, 3.1))
    for panel, (name, fan) in zip(panels, by_year.items(), strict=True):
        _fan(panel, np.arange(fan.shape[1]), fan)
        panel.set(ylabel=drawn[name])
        panel.yaxis.set_major_formatter(_percent_ticks() if name == "ltv" else money_ticks())
    if "ltv" in by_year:
        panels[-1].set_xlim(0, np.flatnonzero(by_year["ltv"].any(axis=0))[-1] + 1)
        panels[-1].set_ylim(0, 1.1 * max(min(by_year["ltv"].max(), 1.5), covenant_ltv or 0))
        if covenant_ltv is not None:
            panels[-1].axhline(covenant_ltv, color=_ORANGE, linestyle="--", label=f"Covenant, {level(covenant_ltv)}")
    return _with_legend(figure, panels[-1])


def change_chart(labels: Sequence[str], dollars: Sequence[float]) -> Figure:
    figure, panel = _bar_chart(labels, inches_each=0.23)
    bars = panel.barh(range(len(labels)), dollars, 0.65, color=[_ORANGE if x < 0 else _BLUE for x in dollars])
    panel.bar_label(bars, [("+" if x > 0 else "") + chart_money(x) for x in dollars], padding=3, fontsize="small")
    panel.use_sticky_edges = False
    panel.margins(x=0.13)
    panel.set(xlabel="Change in value, US dollars")
    panel.xaxis.set_major_formatter(money_ticks())
    return figure


def hedge_chart(hedges: Sequence[HedgeRecord]) -> Figure:
    figure, panel = _bar_chart([hedge["name"] for hedge in hedges], inches_each=0.3)
    shares = {"variance_reduction": "Of all the variance", "systematic_variance_reduction": "Of what can be hedged"}
    for offset, (key, label) in zip((-0.18, 0.18), shares.items(), strict=True):
        panel.barh(np.arange(len(hedges)) + offset, np.array([x.get(key) for x in hedges], float), 0.36, label=label)
    panel.set(xlabel="Share removed")
    panel.xaxis.set_major_formatter(_percent_ticks())
    return _with_legend(figure, panel)


def price_chart(grid: Sequence[PriceRecord], pricing: Pricing) -> Figure:
    figure, (panel,) = new_chart(size=(_WIDTH, 2.9))
    price, median, low = np.array(
        [[x.get(key) for x in grid] for key in ("price", "irr_median", "irr_percentile_10")], float
    )
    panel.plot(price, median, "o-", markersize=3.5, label="Median")
    panel.plot(price, low, "o-", markersize=3.5, label="10th percentile")
    panel.axhline(pricing["hurdle"], color=_GREEN, linestyle="--", lw=1.2, label=f"Hurdle, {level(pricing['hurdle'])}")
    panel.axvline(pricing["price"], color=_GREY, linestyle=":", label=f"Price, {chart_money(pricing['price'])}")
    if median.min() < _MOST_IRR_DRAWN / 2 and median.max() > _MOST_IRR_DRAWN > pricing["hurdle"]:
        # The return on a token price would flatten the part that matters.
        panel.set_ylim(min(np.nanmin(low), 0) - 0.02, _MOST_IRR_DRAWN)
    panel.set(xlabel="Price of the pool, US dollars", ylabel="Forward IRR, a year")
    panel.xaxis.set_major_formatter(money_ticks())
    panel.yaxis.set_major_formatter(_percent_ticks())
    return _with_legend(figure, panel)


def trend_chart(trend: Trend) -> Figure:
    figure, (index, fit, improvement) = new_chart(1, 3, size=(_WIDTH, 2.7))
    index.plot(trend.years, trend.index)
    index.set(xlabel="Year", ylabel="Mortality index, k(t)")
    index.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 2.5, 5, 10]))
    steps = np.diff(trend.index)
    grid = np.linspace(steps.min() - steps.std(), steps.max() + steps.std(), 400)
    fit.hist(steps, 40, density=True, histtype="stepfilled", color="#c8c8c8", label="Observed")
    fit.plot(grid, trend.fit.process.density(grid), color=_BLUE, linewidth=1.2, label="Fitted")
    fit.set(xlabel="Yearly step of the index", ylabel="Density")
    for factors, sex in zip(trend.improvement(_AGES - 1), ("Men", "Women"), strict=True):
        improvement.plot(_AGES, 1 - factors[:, 1], label=sex)
    improvement.set(xlabel="Age, years", ylabel="Central improvement, a year")
    improvement.yaxis.set_major_formatter(_percent_ticks())
    for panel in (fit, improvement):
        panel.legend(frameon=False, handlelength=1)
    return figure


def _bar_chart(labels: Sequence[str], *, inches_each: float) -> tuple[Figure, Axes]:
    """A label may be the user's own text, in which a dollar sign starts no formula."""
    figure, (panel,) = new_chart(size=(_WIDTH, 0.9 + inches_each * len(labels)))
    lines = (" ".join("".join(x if x.isprintable() else " " for x in label).split()) for label in labels)
    short = [line if len(line) <= _LONGEST_LABEL else f"{line[: _LONGEST_LABEL - 3]}..." for line in lines]
    panel.set_yticks(range(len(short)), short, parse_math=False)
    panel.set_ylim(len(short) - 0.4, -0.6)
    panel.axvline(0, color="black", linewidth=0.6)
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)
    panel.grid(False, axis="y")
    return figure, panel


def _fan(panel: Axes, years: Any, quantiles: Floats) -> None:
    panel.fill_between(years, quantiles[0], quantiles[4], color=_BLUE, alpha=0.16, lw=0, label="90% of paths")
    panel.fill_between(years, quantiles[1], quantiles[3], color=_BLUE, alpha=0.3, lw=0, label="50% of paths")
    panel.plot(years, quantiles[2], color=_BLUE, label="Median")
    panel.set(xlabel=_YEARS)
    panel.margins(x=0)
    panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _percent_ticks() -> FuncFormatter:
    return FuncFormatter(lambda share, _: level(share))


def _with_legend(figure: Figure, panel: Axes) -> Figure:
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper right", ncols=4, frameon=False)
    return figure
