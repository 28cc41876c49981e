"""The stage that learns the error in the LEs from a tape's deaths."""

import functools
import operator
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats
from lsmodel.dates import add_months
from lsmodel.errors import InputError, Problem
from lsmodel.experience import DeathCounts, ForceError, Window, learn, watch
from lsmodel.experience.completeness import Gaps, Waits, claim_days, gaps, waits
from lsmodel.experience.posterior import mean_factor
from lsmodel.experience.spells import whole_lives
from lsmodel.mortality.force_error import ErrorModel
from lsmodel.valuation import Assumptions, Pool
from storage.results.experience import DurationFactor, Factor, Learnt, UnderwriterFactor
from storage.runs.run import Run
from storage.settings import Settings, load_settings
from tasks.cluster import Cluster, call, shared
from tasks.value.saved_error import Assumed, saved_assumption

POLICIES_A_SHARD = 5000
_MANY_CLAIMS = 10
_EARLIEST = date(1900, 1, 1)
_YEARS_UNSEEN, _YEARS_AHEAD, _FEW_EXPECTED = 5, 5, 1.0


@dataclass(frozen=True, eq=False)
class Learning:
    """The `error` that was learnt from the `counts` of a `window`, and the `prior` that it started from."""

    window: Window
    prior: ForceError
    error: ForceError
    counts: DeathCounts
    warnings: list[Problem]


def window_of(settings: Settings, as_of: date) -> Window:
    """The days for which the tape is taken to have every death."""
    chosen = settings.experience
    last = min(chosen.complete_to or add_months(as_of, -settings.book.reporting_lag_months).tolist(), as_of)
    return Window(chosen.complete_from or _EARLIEST, last)


def learn_from_tape(pool: Pool, assumptions: Assumptions, settings: Settings, cluster: Cluster) -> Learning:
    """A tape that seems to list only survivors is refused, unless the settings say from when its deaths are whole."""
    window = window_of(settings, assumptions.as_of)
    known = ~(pool.reports.le_date > np.datetime64(assumptions.as_of))
    prior = ForceError.of_prior(settings.experience.prior()).covering(pool.reports.underwriter[known])
    claims = claim_days(pool, window)
    counts, missing, waited = count_deaths(pool, assumptions, window, prior, cluster)
    warnings = [*_missing_deaths(waited, claims, settings), *_gap_warnings(missing)]
    if len(claims) >= _MANY_CLAIMS and (pool.last_deaths() <= np.datetime64(window.last)).all():
        warnings.append(
            "every policy on the tape has matured. If those in force or sold are left off it, the learnt mortality "
            "is far too high; add them"
        )
    problems = [Problem(text, severity="warning") for text in warnings]
    return Learning(window, prior, learn(counts, prior), counts, problems)


def count_deaths(
    pool: Pool, assumptions: Assumptions, window: Window, prior: ForceError, cluster: Cluster
) -> tuple[DeathCounts, Gaps, Waits]:
    claims, assumed, believed = claim_days(pool, window), shared(assumptions), shared(prior)
    nodes = [call(_count, shard, assumed, window, believed, claims) for shard in whole_lives(pool, POLICIES_A_SHARD)]
    counts, missing, waited = (
        functools.reduce(operator.add, x) for x in zip(*cluster.compute("Counting deaths", nodes), strict=True)
    )
    return counts, missing, waited


def relearnt(run: Run, model: ErrorModel, cluster: Cluster) -> ForceError:
    """What a run that learnt from its own tape would have learnt under another model."""
    settings = load_settings(None, {"experience.model": model}, base=run.settings)
    return learn_from_tape(run.pool(), run.assumptions(), settings, cluster).error


def describe_learning(learning: Learning) -> Learnt:
    """Each factor is averaged over the deaths that were expected, or else over a report's first years."""
    error, actual, expected = learning.error, learning.counts.actual, learning.counts.expected
    rows, years = np.meshgrid(*map(np.arange, expected.shape), indexing="ij")

    def weights(chosen: Bools, otherwise: Bools) -> Floats:
        return np.where(chosen, expected, 0) if expected[chosen].any() else (chosen & otherwise).astype(float)

    def factor(chosen: Bools, otherwise: Bools) -> Factor:
        found = mean_factor(error, weights(chosen, otherwise))
        return {"factor": found.factor, "low": found.low, "high": found.high}

    early, everyone = years < _YEARS_UNSEEN, np.ones(expected.shape, bool)
    named = list(enumerate(error.underwriters, start=1))
    underwriters: list[UnderwriterFactor] = [
        {"name": name, **factor(rows == row, early), "deaths": actual[row].sum(), "expected": expected[row].sum()}
        for row, name in named + ([(0, "not stated")] if expected[0].any() or not named else [])
    ]
    seen_years = int(np.flatnonzero(expected.sum(axis=0) >= _FEW_EXPECTED).max(initial=-1)) + 1
    mix = np.broadcast_to(expected.sum(axis=1)[:, None] if expected.any() else 1.0, expected.shape)
    durations: list[DurationFactor] = []
    for year in range(min(seen_years + _YEARS_AHEAD, expected.shape[1])):
        found = mean_factor(error, np.where(years == year, mix, 0))
        ends: Factor = {"factor": found.factor, "low": found.low, "high": found.high}
        durations.append({"years": year, **ends, "deaths": actual[:, year].sum(), "expected": expected[:, year].sum()})
    credibility = mean_factor(error, weights(everyone, early)).credibility
    return {
        "model": error.prior.model,
        "until": str(learning.window.last),
        "deaths": round(actual.sum(), 3),
        "expected": expected.sum(),
        "pool": factor(everyone, early),
        "credibility": credibility,
        "note": _in_words(actual.sum(), expected.sum(), credibility, seen_years),
        "underwriters": underwriters,
        "durations": durations,
    }


def _count(
    pool: Pool, assumptions: Assumptions, window: Window, prior: ForceError, claims: Dates
) -> tuple[DeathCounts, Gaps, Waits]:
    segments = watch(pool, assumptions, window)
    return DeathCounts.of(segments, prior), gaps(pool, segments, window), waits(pool, segments, claims)


def _in_words(deaths: float, expected: float, credibility: float, seen_years: int) -> str:
    if not expected:
        return "No life has been watched for any time since a dated report, so the error in the LEs is the prior's."
    later = f" Beyond {seen_years} years from a report, the error rests mostly on the prior." if seen_years > 1 else ""
    return (
        f"The fund has seen {deaths:,.0f} {'death' if round(deaths) == 1 else 'deaths'} where the quoted LEs expected "
        f"{expected:,.1f}. In the error over the years watched, these data count for {credibility:.0%} and the prior, "
        f"which is a judgment, for {1 - credibility:.0%}.{later}"
    )


def _missing_deaths(waited: Waits, claims: Dates, settings: Settings) -> Iterator[str]:
    """Warnings of the deaths that a tape seems to lack, or its refusal."""
    count, doubt = len(claims), None
    if waited.is_late_to_start(count):
        span = f"before {claims[0]}" if count else "at all"
        doubt = f"no policy on the tape matured {span}, though its LEs expect {waited.before:,.0f} deaths"
    elif waited.is_far_too_few(count):
        doubt = f"the tape's LEs expect {waited.in_all:,.0f} deaths, and it has only {count:,}"
    if waited.lists_only_survivors(count) and settings.experience.complete_from is None:
        raise InputError(
            f"{doubt}. It seems to list only survivors, and learning from it would lower the value for no reason. "
            "Add the policies that have matured, with their death_date; or set experience.complete_from to the "
            "date from which it has every death"
        )
    if doubt:
        yield f"{doubt}. If matured policies are left off it, the value is too low; check experience.complete_from"
    if waited.stops_early(count):
        yield (
            f"no policy on the tape has matured since {claims[-1]}, though its LEs expect {waited.after:,.0f} deaths. "
            "If later deaths are still to be reported, the value is too low; set experience.complete_to, or "
            "book.reporting_lag_months"
        )


def _gap_warnings(missing: Gaps) -> list[str]:
    texts = {
        "lives are watched from their reports, as they have no purchase_date. No one who died before a purchase is on "
        "the tape, so the learnt mortality and the value may be too low; add the dates": missing.unbought,
        "living lives have no report from the year of their purchase, so the time that they survived before their "
        "first is not counted, and the learnt mortality and the value may be too high; give the earlier reports in a "
        "file of LEs, or set experience.complete_from": missing.unreported,
        "deaths are not learnt from, as no dated LE report came before them; give each its le_date": missing.uncounted,
        "policies are over but have no disposal_date, so the time that they survived is not counted, and the learnt "
        "mortality and the value may be too high; add the dates": missing.undated_ends,
    }
    return [f"learning from deaths: {count:,} {text}" for text, count in texts.items() if count]


def assume_error(pool: Pool, assumptions: Assumptions, settings: Settings, cluster: Cluster) -> Assumed:
    if settings.mortality.experience != "tape":
        return saved_assumption(pool, settings, assumptions.as_of)
    learning = learn_from_tape(pool, assumptions, settings, cluster)
    return Assumed(learning.error, {"source": "tape", **describe_learning(learning)}, learning.warnings)
