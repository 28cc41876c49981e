"""Parameter uncertainty: fit everything again to data that might as well have been observed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsmodel.draws import Draws
from lsmodel.errors import InputError
from lsmodel.fitting.history import History
from lsmodel.fitting.logit_model import LogitModel, fit_model
from lsmodel.fitting.model import FittedHistory
from lsmodel.mortality import LeeCarter, RandomWalk, fit_process


@dataclass(frozen=True, eq=False)
class Replicate:
    """One sample of the model, and of each process by name."""

    model: LeeCarter | LogitModel
    processes: dict[str, RandomWalk]


def bootstrap_replicate(
    fitted: FittedHistory, processes: Mapping[str, RandomWalk], seed: int, number: int
) -> Replicate:
    """Replicate `number`, which depends on no other.

    The model is fitted to resampled cells. That leaves the path of the index almost as it was, so each process is
    fitted to a path drawn from itself, and its drift then moved as far as the model's has.
    """
    generator = np.random.default_rng([seed, number])
    try:
        model = fit_model(_resample(fitted, generator), fitted.method, fitted.model_name, fitted).model
    except InputError as error:
        raise InputError(f"the data can be fitted, but bootstrap sample {number + 1} cannot: {error}") from None
    model = _in_units_of(fitted, model) if fitted.model_name == "lc" else model
    draws = Draws(int(generator.integers(2**62)), range(1))
    refitted = {
        name: fit_process(name, process.steps(draws, len(fitted.steps))[0], near=process).process
        for name, process in processes.items()
    }
    return Replicate(model, {name: _moved(x, model.drift - fitted.model.drift) for name, x in refitted.items()})


def centred_samples(process: RandomWalk, samples: Sequence[RandomWalk]) -> tuple[RandomWalk, ...]:
    """Move the samples' drifts together until their mean step is the fit's, so that they add risk and no bias."""
    if not samples:
        return ()
    bias = float(np.mean([sample.mean_step for sample in samples])) - process.mean_step
    return tuple(_moved(sample, -bias) for sample in samples)


def _in_units_of(fitted: FittedHistory, sample: LeeCarter) -> LeeCarter:
    """The same rates, with the loading scaled to lie nearest the fit's.

    With `sum b = 1` instead, one age with few deaths can stretch the index, or turn it over.
    """
    loading = fitted.model.loading
    weight = np.nansum(fitted.history.deaths, axis=2).ravel() if fitted.method == "poisson" else 1.0
    scale = (weight * loading) @ sample.loading / ((weight * loading) @ loading)
    return replace(sample, loading=sample.loading / scale, index=sample.index * scale)


def _moved(process: RandomWalk, by: float) -> RandomWalk:
    return replace(process, drift=process.drift + by)


def _resample(fitted: FittedHistory, generator: np.random.Generator) -> History:
    """Poisson deaths about the observed ones; or for least squares, the residuals of whole years drawn afresh."""
    history, years = fitted.history, len(fitted.history.years)
    if fitted.method == "poisson":
        deaths = generator.poisson(np.nan_to_num(history.deaths))
        return replace(history, deaths=np.where(np.isnan(history.deaths), np.nan, deaths))
    errors = fitted.errors()
    drawn = np.nan_to_num(errors[:, :, generator.integers(years, size=years)])
    return replace(history, rates=np.where(np.isnan(errors), np.nan, np.exp(fitted.log_rates() + drawn)))
