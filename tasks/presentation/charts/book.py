"""The charts of a book's page."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter, DayLocator, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lsmodel.late_imports import stats
from storage.results.book import MonthAhead
from tasks.presentation.charts.theme import COLOURS, money_ticks, new_chart
from tasks.presentation.styles import chart_money, level

_SIZE, _MOST_MARKERS, _MOST_TICKS = (9.0, 2.6), 40, 8
_BLUE, _ORANGE, _GREEN, _, _GREY, _ = COLOURS


def value_chart(history: pd.DataFrame) -> Figure:
    days, low, high = (history[name].to_numpy() for name in ("date", "value_low", "value_high"))
    figure, panel = _over_time(days[0], days[-1])
    if len(days) > 1:
        panel.fill_between(days, low, high, color=_BLUE, alpha=0.16, lw=0, label="90% of paths")
    else:
        panel.vlines(days, low, high, color=_BLUE, alpha=0.16, lw=24, label="90% of paths")
    panel.plot(days, history["value"], color=_BLUE, marker=_marker(len(days)), markersize=3.5, label="Value")
    return _finished(figure, panel, "US dollars")


def income_chart(periods: pd.DataFrame) -> Figure:
    days, income = np.array([periods["opened"][0], *periods["date"]]), np.array([0, *periods["income"].cumsum()])
    figure, panel = _over_time(days[0], days[-1])
    panel.plot(days, income, color=_BLUE, marker=_marker(len(days)), markersize=3.5, label="Income")
    panel.axhline(0, color="black", linewidth=0.6)
    return _finished(figure, panel, "US dollars")


def deaths_chart(counts: pd.DataFrame, known: date, confidence: float) -> Figure:
    """`counts` has the `actual` and `expected` deaths to each `date`. Those after `known` are not yet all reported."""
    days, expected = counts["date"].to_numpy("datetime64[D]"), counts["expected"].to_numpy()
    figure, panel = _over_time(days[0].tolist(), days[-1].tolist())
    low, high = stats.poisson.interval(confidence, expected)
    panel.fill_between(days, low, high, color=_ORANGE, alpha=0.14, lw=0, label=f"{level(confidence)} range by chance")
    panel.plot(days, expected, color=_ORANGE, linestyle="--", linewidth=1.2, label="Expected")
    panel.plot(days, counts["actual"], drawstyle="steps-post", color=_BLUE, label="Actual")
    if np.datetime64(known) < days[-1]:
        panel.axvline(date2num(known), color=_GREY, linestyle=":", label="All reported up to here")
    top = max(high[-1], counts["actual"].max(), 1)
    panel.set_ylim(-0.03 * top, 1.05 * top)
    panel.yaxis.set(major_locator=MaxNLocator(6, integer=True), major_formatter="{x:,.0f}")
    return _finished(figure, panel, "Deaths")


def premium_chart(months: Sequence[MonthAhead], cash: float | None, confidence: float) -> Figure:
    figure, (panel,) = new_chart(size=_SIZE)
    labels = [f"{day.day} {day:%b}\n{day.year}" for day in (date.fromisoformat(month["until"]) for month in months)]
    due, needed = np.array([(month["premiums_due"], month["cash_needed"]) for month in months], float).T
    panel.bar(labels, due, 0.65, color=_BLUE, alpha=0.35, label="Due by then, if no one dies")
    after_claims = f"Needed after claims, on {level(confidence)} of paths"
    panel.plot(labels, needed, "o-", color=_BLUE, markersize=3.5, label=after_claims)
    if cash is not None:
        panel.axhline(cash, color=_GREEN, linestyle="--", linewidth=1.2, label=f"Cash, {chart_money(cash)}")
    panel.set_ylim(0, 1.08 * np.nanmax([*due, *needed, cash or 0, 100]))
    panel.grid(False, axis="x")
    panel.yaxis.set_major_formatter(money_ticks())
    return _finished(figure, panel, "US dollars")


def _over_time(first: date, last: date) -> tuple[Figure, Axes]:
    figure, (panel,) = new_chart(size=_SIZE)
    days = (last - first).days
    margin = timedelta(days / 50 if days else 1)
    panel.set_xlim(pd.Timestamp(first) - margin, pd.Timestamp(last) + margin)
    panel.xaxis.set_major_locator(DayLocator() if days < _MOST_TICKS else AutoDateLocator(maxticks=_MOST_TICKS))
    panel.xaxis.set_major_formatter(DateFormatter("%d %b %Y"))
    panel.yaxis.set_major_formatter(money_ticks())
    return figure, panel


def _marker(points: int) -> str:
    return "o" if points <= _MOST_MARKERS else ""


def _finished(figure: Figure, panel: Axes, unit: str) -> Figure:
    panel.set(ylabel=unit)
    if len(panel.get_legend_handles_labels()[0]) > 1:
        figure.legend(loc="outside upper right", ncols=4, frameon=False)
    return figure
