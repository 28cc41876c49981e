"""The stage that sets a tape's own deaths beside its LEs, whether or not the valuation learns from them."""

from lsmodel.book.actual_to_expected import poisson_ratio
from lsmodel.experience import ErrorPrior, ForceError
from lsmodel.experience.completeness import claim_days
from storage.results.experience import TapeDeaths
from tasks.cluster import Cluster
from tasks.experience.learning import count_deaths, window_of
from tasks.value.request import StartedRun


def check_history(started: StartedRun, cluster: Cluster) -> TapeDeaths | None:
    """None where the tape holds no history: it has no matured policy, or it seems to list only survivors."""
    pool, settings = started.pool, started.request.settings
    window, is_whole = window_of(settings, started.assumptions.as_of), settings.experience.complete_from is not None
    claims = claim_days(pool, window)
    if not len(pool) or not (len(claims) or is_whole):
        return None
    counts, _, waited = count_deaths(pool, started.assumptions, window, ForceError.of_prior(ErrorPrior()), cluster)
    if not counts.expected.any() or (waited.lists_only_survivors(len(claims)) and not is_whole):
        return None
    deaths, expected, confidence = (
        round(counts.actual.sum(), 3),
        counts.expected.sum(),
        settings.book.interval_confidence,
    )
    found = poisson_ratio(deaths, expected, expected, 1.0, confidence)
    return {
        "until": str(window.last),
        "deaths": found.actual,
        "expected": found.expected,
        "low": found.low,
        "high": found.high,
        "confidence": confidence,
        "contradicts_les": not found.low <= 1 <= found.high,
    }
