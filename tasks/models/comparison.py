"""The stages that value and hedge a run's pool under each model, on the run's own draws."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.hedging import HedgingSample, Utility, variance_reduction
from lsmodel.hedging.effect import error_part
from lsmodel.mortality import Trend
from lsmodel.mortality.plausibility import ends_in_shock, shock_warning
from lsmodel.simulation import Distribution, PathCashFlows, describe, expected_shortfall
from lsmodel.valuation import Assumptions, Pool, project
from lsmodel.valuation.projection import projection_months
from storage.io.cubes import split
from storage.results.layout import POLICIES_A_CHUNK
from storage.results.models import OWN, STAGE, HedgeUnderModels, ModelsSummary
from tasks.cluster import Cluster, call, shared
from tasks.fit.trials import Trial, try_models
from tasks.hedge import simulate_research
from tasks.hedge.choose import choose_positions, pool_utility
from tasks.models.request import ModelsRequest
from tasks.paths import path_drivers, pool_totals, run_discount

_LEAST_BENEFIT = 0.01
"""A share of the hedgeable variance or deviation. A smaller benefit is mostly noise, and so is any ratio to it."""


@dataclass(frozen=True, eq=False)
class UnderModel:
    """`positions` is (hedge, offer). `reporting` has the paths that had no part in choosing them.

    hedgeable: its systematic value, less what the error in the LEs explains.
    """

    value: float
    paths: Distribution
    positions: Floats
    reporting: HedgingSample
    hedgeable: Floats
    utility: Utility


def fit_models(request: ModelsRequest, cluster: Cluster) -> tuple[dict[str, Trial], list[str]]:
    trials, notes = try_models(request.history, request.fit, request.hedge.settings.mortality.trend, cluster)
    if not trials:
        raise InputError(f"no model could be fitted and tested. {notes[0]}")
    return trials, notes


def value_under(request: ModelsRequest, trend: Trend | None, cluster: Cluster) -> UnderModel:
    """With None, under the run's own trend. Only the trend changes: each life's multiplier is solved again."""
    hedge, months = request.hedge, None
    run, pool, simulation = hedge.run, hedge.pool, hedge.settings.simulation
    if trend is None:
        value, values = run.summary["value"], run.path_values()
    else:
        assumptions = replace(hedge.assumptions, mortality=replace(hedge.assumptions.mortality, trend=trend))
        hedge, assumed = replace(hedge, assumptions=assumptions), shared(assumptions)
        months = max(run.months, projection_months(pool, assumptions))
        drivers = [call(path_drivers, assumed, simulation, months, chunk.rows) for chunk in run.chunks("paths")]
        totals = pool_totals(pool, assumptions, simulation, months, drivers, threads=cluster.threads)
        nodes = [call(PathCashFlows.value, total, run_discount(assumptions, hedge.settings)) for total in totals]
        nodes += [call(_values, pool.take(rows), assumed, months) for rows in split(len(pool), POLICIES_A_CHUNK)]
        found = cluster.compute("Valuing under a model", nodes)
        value, values = math.fsum(np.concatenate(found[len(totals) :])), np.concatenate(found[: len(totals)])
    simulated = simulate_research(hedge, cluster, months)
    positions, share = choose_positions(hedge, simulated, cluster)
    exposure, (choosing, reporting) = simulated.exposure, simulated.exposure.halves()
    hedgeable = (exposure.systematic - error_part(exposure.systematic, simulated.paths.le_error))[len(choosing) :]
    utility = Utility(share * pool_utility(hedge).aversion)
    return UnderModel(value, describe(values), positions[1:], reporting, hedgeable, utility)


def _values(pool: Pool, assumptions: Assumptions, months: int) -> Floats:
    return np.asarray(project(pool, assumptions, months).totals([assumptions.discount]).values[0])


def finish_models(
    request: ModelsRequest, trials: dict[str, Trial], notes: list[str], under: dict[str, UnderModel]
) -> ModelsSummary:
    run, settings = request.hedge.run, request.hedge.settings
    fits = {name: trial.described() for name, trial in trials.items()}
    errors = {name: trial.test.root_mean_square_error for name, trial in trials.items() if trial.test}
    doubts = [doubt for fit in fits.values() for doubt in fit["doubts"]]
    summary: ModelsSummary = {
        "run": str(run.path),
        "as_of": str(run.as_of),
        "data": request.data,
        "process": settings.mortality.trend,
        "objective": settings.hedge.objective,
        "models": {
            name: {
                "value": found.value,
                "change": found.value - under[OWN].value,
                "mean": found.paths.mean,
                "std": found.paths.std,
                "quantiles": found.paths.quantiles,
                "fit": fits.get(name),
            }
            for name, found in under.items()
        },
        "best_fit": min(fits, key=lambda name: fits[name]["bic"]),
        "best_forecast": min(errors, key=errors.__getitem__),
        "hedges": [_hedge(request, at, name, under) for at, name in enumerate(request.hedge.hedges)],
        "notes": [*request.notes, *_cautions(request, trials), *doubts, *notes],
        "settings": request.fit.model_dump(mode="json"),
    }
    run.begin_stage(STAGE)
    return run.finish_stage(STAGE, summary)


def _hedge(request: ModelsRequest, at: int, name: str, under: dict[str, UnderModel]) -> HedgeUnderModels:
    benefit = {a: {b: _benefit(request, under[a].positions[at], under[b]) for b in under} for a in under}
    in_dollars = request.hedge.settings.hedge.objective != "variance"
    least = {b: _LEAST_BENEFIT * (under[b].hedgeable.std() if in_dollars else 1) for b in under}
    own = {b: benefit[b][b] for b in under if benefit[b][b] > least[b]}
    survives = {a: {b: benefit[a][b] / own[b] if b in own else None for b in under} for a in under}
    return {"name": name, "benefit": benefit, "survives": survives}


def _benefit(request: ModelsRequest, positions: Floats, met: UnderModel) -> float:
    settings, sample = request.hedge.settings.hedge, met.reporting
    payoff = sample.payoffs @ positions
    if settings.objective == "variance":
        return variance_reduction(met.hedgeable, payoff)[0]
    if settings.objective == "utility":
        before, after = (met.utility.certainty_equivalent(sample.systematic + x) for x in (0, payoff))
    else:
        before, after = (
            x.mean() - expected_shortfall(x, settings.confidence) for x in (sample.value, sample.value + payoff)
        )
    return float(after - before)


def _cautions(request: ModelsRequest, trials: dict[str, Trial]) -> Iterator[str]:
    mortality = request.hedge.settings.mortality
    if any(ends_in_shock(trial.trend.index) for trial in trials.values()):
        yield shock_warning(request.data["last_year"])
    if mortality.improvement is not None:
        yield "mortality.improvement gives the expected change in mortality, so the models differ only in their risk."
    if mortality.parameter_uncertainty:
        yield "The run's own paths allow for error in its trend's parameters, and those of the other models do not."
    yield from dict.fromkeys(f"A hedge is left out. {reason}" for reason in request.hedge.reasons.values())
