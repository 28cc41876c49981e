"""A run's assumptions with the risk that its LEs are wrong, and without it. The central curves are the same in both."""

from dataclasses import replace

from lsmodel.mortality.force_error import ForceError
from lsmodel.valuation import Assumptions, Pool
from storage.settings import Settings


def with_le_risk(assumptions: Assumptions, pool: Pool, settings: Settings) -> Assumptions:
    """Each path draws an error: from what the run has learnt, or else from the prior."""
    error = assumptions.experience or ForceError.of_prior(settings.experience.prior()).covering(
        pool.reports.underwriter
    )
    # A run that took its LEs on trust booked the central value, and lapsed its policies by that.
    measure = assumptions.measure if assumptions.experience or assumptions.le_error else "central"
    return replace(assumptions, experience=replace(error, on_paths=True), measure=measure)


def without_le_risk(assumptions: Assumptions) -> Assumptions:
    """No path draws an error."""
    error = assumptions.experience
    return assumptions if error is None else replace(assumptions, experience=replace(error, on_paths=False))
