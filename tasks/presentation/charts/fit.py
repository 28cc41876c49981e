"""Charts of a mortality fit: its parameters, its residuals, its steps, and its forecast."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from lsmodel.arrays import Floats, Ints
from lsmodel.fitting import FittedHistory, ProjectedRates
from lsmodel.fitting.family import MODELS
from lsmodel.fitting.forecast import QUANTILES
from lsmodel.fitting.logit_model import LogitModel
from lsmodel.mortality import LeeCarter, Trend
from lsmodel.mortality.trend import MODEL_TITLES
from storage.fits.folder import FitResults
from tasks.presentation.charts.theme import COLOURS, chart_bytes, new_chart

_AGES_SHOWN = (65, 75, 85)
_TERM_TITLES = {"level": "Level, a(x)", "loading": "Loading, b(x)", "index": "Index, k(t)"}
_RESIDUALS = {"log rates": "Observed less fitted log rate", "logits": "Observed less fitted logit"}


def parameter_chart(fitted: FittedHistory, samples: Sequence[LeeCarter | LogitModel]) -> Figure:
    history, title = fitted.history, MODEL_TITLES[fitted.model_name]
    axes = {"age": history.middle_ages, "year": history.years, "cohort": getattr(fitted.model, "cohorts", None)}
    terms = [_terms(model) for model in (fitted.model, *samples)]
    names = [name for name in terms[0] if not name.startswith("loading") or MODELS[fitted.model_name].fits_loading]
    figure, panels = new_chart(1, len(names), size=(11, 3.6))
    for panel, name in zip(panels, names, strict=True):
        axis = terms[0][name][0]
        along = np.asarray(axes[axis])
        drawn = np.array([own[name][1].reshape(-1, len(along)) for own in terms if own[name][1].size % len(along) == 0])
        for row, colour in enumerate(COLOURS[: drawn.shape[1]]):
            panel.plot(along, drawn[0, row], color=colour, label=history.sexes[row])
            if len(drawn) > 1:
                panel.fill_between(along, *np.quantile(drawn[1:, row], (0.025, 0.975), axis=0), color=colour, alpha=0.2)
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        panel.set(title=_TERM_TITLES.get(name, name.replace("_", " ").capitalize()), xlabel=axis.capitalize())
    if len(history.sexes) > 1:
        panels[0].legend(frameon=False)
    figure.suptitle(
        f"{title} fit to {history.population}" + (", with 95% bootstrap bands" if samples else ""), parse_math=False
    )
    return figure


def _terms(model: LeeCarter | LogitModel) -> dict[str, tuple[str, Floats]]:
    if isinstance(model, LogitModel):
        return model.terms()
    return {"level": ("age", model.level), "loading": ("age", model.loading), "index": ("year", model.index)}


def residual_chart(fitted: FittedHistory) -> Figure:
    """A row for each sex: the map of its residuals, and then the same by age, by year and by cohort."""
    history, residuals = fitted.history, fitted.residuals()
    figure, panels = new_chart(len(history.sexes), 4, size=(13, 0.6 + 3 * len(history.sexes)))
    reach, (age, year) = np.nanquantile(np.abs(residuals), 0.99), np.meshgrid(history.middle_ages, history.years)
    for at, (sex, cells) in enumerate(zip(history.sexes, residuals, strict=True)):
        panel, *others = panels[4 * at : 4 * at + 4]
        panel.grid(False)
        mesh = panel.pcolormesh(history.years, history.middle_ages, cells, cmap="RdBu_r", vmin=-reach, vmax=reach)
        panel.set(title=(sex.capitalize() if len(history.sexes) > 1 else ""), xlabel="Year", ylabel="Age")
        for other, (name, along) in zip(others, {"Age": age, "Year": year, "Cohort": year - age}.items(), strict=True):
            other.plot(along.ravel(), cells.T.ravel(), ".", markersize=1.5)
            other.set(xlabel=name)
    label = _RESIDUALS.get(fitted.deviance_basis, "Deviance residual")
    figure.colorbar(mesh, ax=panels[::4], label=label, extend="both")
    figure.suptitle("Residuals: red, or above zero, is more deaths than fitted, and a diagonal of the map is a cohort")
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
    figure.suptitle(
        f"{MODEL_TITLES[fitted.model_name]} forecast with the {name} trend: central, and 80% and 95% intervals"
    )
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
