"""The charts of a study of deaths."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from storage.results.experience import DeathsToDate, DurationFactor
from tasks.presentation.charts.theme import COLOURS, new_chart

_BLUE, _ORANGE, _GREEN, _, _GREY, _ = COLOURS
_SIZE = (9.0, 3.1)


def deaths_chart(cumulative: Sequence[DeathsToDate]) -> Figure:
    figure, (panel,) = new_chart(size=_SIZE)
    days = np.array([point["date"] for point in cumulative], "datetime64[D]")
    low, high = [point["low"] for point in cumulative], [point["high"] for point in cumulative]
    panel.fill_between(days, low, high, color=_BLUE, alpha=0.18, lw=0, label="90% range if the LEs are right")
    panel.plot(days, [point["expected"] for point in cumulative], color=_BLUE, label="Expected on the quoted LEs")
    panel.plot(days, [point["learnt"] for point in cumulative], "--", color=_GREEN, label="On the learnt basis")
    panel.plot(days, [point["actual"] for point in cumulative], color=_ORANGE, label="Actual")
    panel.set(ylabel="Deaths to date", xlabel="Date")
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    return figure


def factor_chart(durations: Sequence[DurationFactor]) -> Figure:
    figure, (panel,) = new_chart(size=_SIZE)
    years = [each["years"] + 0.5 for each in durations]
    low, high = [each["low"] for each in durations], [each["high"] for each in durations]
    panel.fill_between(years, low, high, color=_BLUE, alpha=0.18, lw=0, label="90% range")
    panel.plot(years, [each["factor"] for each in durations], color=_BLUE, label="Learnt")
    if seen := [
        (each["years"] + 0.5, each["deaths"] / each["expected"]) for each in durations if each["expected"] >= 1
    ]:
        panel.plot(*zip(*seen, strict=True), "o", color=_ORANGE, markersize=4, label="Actual to expected")
    panel.axhline(1, color=_GREY, linewidth=0.8)
    panel.set(xlabel="Years since the LE report", ylabel="True over quoted mortality", ylim=(0, None))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.yaxis.set_major_formatter(PercentFormatter(1, 0))
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    return figure
