"""Charts of a mortality fit: its parameters, its residuals, its steps, and its forecast."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from lsmodel.arrays import Floats, Ints
from lsmodel.fitting import FittedHistory, ProjectedRates
from lsmodel.fitting.forecast import QUANTILES
from lsmodel.mortality import LeeCarter, Trend
from storage.fits.folder import FitResults
from tasks.presentation.charts.theme import COLOURS, chart_bytes, new_chart

_AGES_SHOWN = (65, 75, 85)


def parameter_chart(fitted: FittedHistory, samples: Sequence[LeeCarter]) -> Figure:
    history = fitted.history
    figure, (level, loading, index) = new_chart(1, 3, size=(11, 3.6))
    for panel, name, along in (
        (level, "level", history.middle_ages),
        (loading, "loading", history.middle_ages),
        (index, "index", history.years),
    ):
        drawn = np.array([getattr(model, name).reshape(-1, len(along)) for model in (fitted.model, *samples)])
        for row, colour in enumerate(COLOURS[: drawn.shape[1]]):
            panel.plot(along, drawn[0, row], color=colour, label=history.sexes[row])
            if samples:
                panel.fill_between(along, *np.quantile(drawn[1:, row], (0.025, 0.975), axis=0), color=colour, alpha=0.2)
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    level.set(title="Level, a(x)", xlabel="Age")
    loading.set(title="Loading, b(x)", xlabel="Age")
    index.set(title="Index, k(t)", xlabel="Year")
    if len(history.sexes) > 1:
        level.legend(frameon=False)
    figure.suptitle(
        f"Lee-Carter fit to {history.population}" + (", with 95% bootstrap bands" if samples else ""), parse_math=False
    )
    return figure


def residual_chart(fitted: FittedHistory) -> Figure:
    history, residuals = fitted.history, fitted.residuals()
    figure, panels = new_chart(1, len(history.sexes), size=(2 + 4.5 * len(history.sexes), 4.2))
    reach = np.nanquantile(np.abs(residuals), 0.99)
    for panel, sex, cells in zip(panels, history.sexes, residuals, strict=True):
        panel.grid(False)
        mesh = panel.pcolormesh(history.years, history.middle_ages, cells, cmap="RdBu_r", vmin=-reach, vmax=reach)
        panel.set(title=(sex.capitalize() if len(panels) > 1 else ""), xlabel="Year", ylabel="Age")
    label = "Deviance residual" if history.has_counts else "Observed less fitted log rate"
    figure.colorbar(mesh, ax=panels, label=label, extend="both")
    figure.suptitle("Residuals: red is more deaths than fitted, and a diagonal is a cohort")
    return figure


def step_chart(fitted: FittedHistory, trends: Mapping[str, Trend]) -> Figure:
    steps = fitted.steps
    figure, (plain, tails) = new_chart(1, 2, size=(11, 4))
    grid = np.linspace(steps.min() - steps.std(), steps.max() + steps.std(), 800)
    for panel in (plain, tails):
        panel.hist(steps, bins="fd" if len(steps) > 30 else "sturges", density=True, color="#d0d0d0", label="observed")
        for (name, trend), colour in zip(trends.items(), COLOURS, strict=False):
            panel.plot(grid, trend.fit.process.density(grid), color=colour, label=f"{name}, BIC {trend.fit.bic:.1f}")
        panel.set(xlabel="Yearly step of the index", ylabel="Density")
    plain.set(title="Steps against each density")
    tails.set(title="The same on a log scale, for the tails", yscale="log")
    tails.set_ylim(0.01 / (len(steps) * steps.std()), 2 * plain.get_ylim()[1])
    figure.legend(*plain.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    return figure


def fan_chart(fitted: FittedHistory, projected: ProjectedRates, name: str) -> Figure:
    history, sexes = fitted.history, fitted.history.sexes
    figure, (index, *panels) = new_chart(1, 1 + len(sexes), size=(4.2 * (1 + len(sexes)), 4))
    index.plot(history.years, fitted.model.index, color=COLOURS[0])
    _fan(index, projected.years, projected.index, COLOURS[0])
    index.set(title="Index, k(t)", xlabel="Year")
    middle = history.middle_ages.clip(max=projected.ages[-1])
    rows = np.unique([np.abs(middle - age).argmin() for age in _AGES_SHOWN])
    for sex, panel in enumerate(panels):
        for row, colour in zip(rows, COLOURS, strict=False):
            age = int(middle[row])
            panel.plot(history.years, history.rates[sex, row], ".", color=colour, markersize=3)
            panel.plot(history.years, np.exp(fitted.log_rates()[sex, row]), color=colour, lw=1, label=f"Age {age}")
            _fan(panel, projected.years, projected.rates[:, sex, age - projected.ages[0]], colour)
        panel.set(title="Death rate" + (f", {sexes[sex]}" if len(sexes) > 1 else ""), xlabel="Year", yscale="log")
        panel.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=StrMethodFormatter("{x:g}"))
        panel.yaxis.set_minor_formatter(NullFormatter())
        panel.legend(frameon=False, reverse=True, loc="lower left")
    figure.suptitle(f"Forecast with the {name} trend: central, and 80% and 95% intervals")
    return figure


def _fan(panel: Axes, years: Ints, statistics: Floats, colour: str) -> None:
    panel.plot(years, statistics[0], "--", color=colour, lw=1)
    for band in range(1, len(QUANTILES) // 2 + 1):
        panel.fill_between(years, statistics[band], statistics[-band], color=colour, alpha=0.18, lw=0)


def fit_charts(results: FitResults) -> dict[str, bytes]:
    """The charts of a saved fit, by the names of their files."""
    figures = {
        "parameters": parameter_chart(results.fitted, results.samples),
        "residuals": residual_chart(results.fitted),
        "steps": step_chart(results.fitted, results.trends),
        "forecast": fan_chart(results.fitted, results.rates, results.projected),
    }
    return {f"{name}.png": chart_bytes(figure) for name, figure in figures.items()}
