"""Newton's method on a deviance, with steps halved until they go downhill."""

from collections.abc import Callable

from lsmodel.arrays import Floats
from lsmodel.errors import InputError
from lsmodel.mortality.likelihoods import Likelihood

_MOST_STEPS, _MOST_HALVINGS = 200, 40
_TOLERANCE = 1e-10


def minimise_deviance(
    likelihood: Likelihood,
    start: Floats,
    predictor: Callable[[Floats], Floats],
    newton_step: Callable[[Floats, Floats, Floats], Floats],
) -> tuple[Floats, float]:
    """The best parameters and their deviance. `newton_step` takes parameters, and each cell's residual and variance."""
    parameters = start
    mean, variance, deviance = likelihood.moments(predictor(parameters))
    for _ in range(_MOST_STEPS):
        step = newton_step(parameters, likelihood.observed - mean, variance)
        tolerance = _TOLERANCE * (1 + deviance)
        for _ in range(_MOST_HALVINGS):
            mean, variance, lower = likelihood.moments(predictor(parameters + step))
            if lower <= deviance + tolerance:
                break
            step = step / 2
        else:
            return parameters, deviance
        parameters, gain, deviance = parameters + step, deviance - lower, lower
        if gain <= tolerance:
            return parameters, deviance
    raise InputError(f"the fit did not settle in {_MOST_STEPS} steps; leave out the ages that have very few deaths")
