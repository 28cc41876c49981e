"""How often the 90% ranges hold on synthetic books whose true error is known, and what the prior does to a new pool.

A book is watched for one to ten years. Then it learns, forecasts three years of deaths, and values its survivors in
yearly steps. The true value is their expected value on the true mortality.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from datetime import date

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.experience import DeathCounts, ErrorPrior, ForceError, learn
from lsmodel.experience.backtest import Cohort, judge
from lsmodel.experience.posterior import ticks
from lsmodel.mortality import MortalityBasis
from lsmodel.mortality.force_error import DURATIONS, FORMS
from lsmodel.simulation import Draws, simulate, simulate_drivers
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Assumptions, project
from lsmodel.valuation.values import on_both_measures
from storage.mortality_data.embedded import vbt

_YEAR, _DRAWS, _KINDS = np.arange(DURATIONS), Draws(1, range(200)), 30
_PRIORS = [ForceError.of_prior(ErrorPrior(model=model)) for model in ("flexible", "stiff")]


def from_the_prior(random: np.random.Generator) -> Floats:
    sizes, design = np.array(FORMS["flexible"].sizes), _PRIORS[0].design[0].copy()
    design[:, 1:] *= random.choice(sizes) / np.sqrt(np.mean(sizes**2))
    return np.exp(design @ random.normal(size=design.shape[1]) - (design**2).sum(axis=1) / 2)


TRUTHS: dict[str, Callable[[np.random.Generator], Floats]] = {
    "LEs exactly right": lambda _: np.ones(DURATIONS),
    "70% of the quoted force": lambda _: np.full(DURATIONS, 0.7),
    "Falling from 200% to 50%": lambda _: 0.5 + 1.5 * np.exp(-_YEAR / 3),
    "Drawn from the prior": from_the_prior,
}


def one_book(random: np.random.Generator, quoted: Floats, truth: Floats, lives: int, years: int) -> list[list[float]]:
    """For each prior: whether the ranges of deaths and value held, and the learnt and quoted values' errors."""
    kind = np.arange(lives) % len(quoted)
    hazard, left = quoted[kind], random.exponential(size=(lives, 1))
    lived = np.clip((left - (hazard * truth).cumsum(axis=1)) / (hazard * truth) + 1, 0, 1)
    lifetime = lived.sum(axis=1)
    actual = np.bincount(lifetime[lifetime < years].astype(int), minlength=DURATIONS)
    expected = (lived * hazard).sum(axis=0) * (years > _YEAR)
    counts = DeathCounts(*(ticks(_YEAR, x, DURATIONS)[None] for x in (actual, expected)))
    alive = lifetime >= years
    held = np.bincount(kind[alive], minlength=len(quoted))

    def outcome(factors: Floats) -> tuple[Floats, Floats]:
        ends = held @ np.exp(-(factors[:, None] * quoted)[..., years:].cumsum(axis=2))
        starts = np.column_stack([np.full(len(ends), held.sum()), ends[:, :-1]])
        flows = starts - ends - 0.04 * (starts + ends) / 2
        return held.sum() - ends[:, 2], flows @ 1.12 ** -(_YEAR[: DURATIONS - years] + 0.5)

    (true_value, on_quotes), found = outcome(np.array([truth, np.ones(DURATIONS)]))[1], []
    for prior in _PRIORS:
        error = learn(counts, prior)
        deaths, values = outcome(error.factor * error.deviations(_DRAWS)[0])
        watched = np.minimum(lifetime[alive], years + 3), 1.0 * (lifetime[alive] < years + 3)
        seen, (low, high) = judge(Cohort(np.append([0, 0], deaths), *watched)), np.quantile(values, (0.05, 0.95))
        errors = (abs(value - true_value) / on_quotes for value in (outcome(error.factor)[1][0], on_quotes))
        found.append([seen.low <= seen.actual <= seen.high, low <= true_value <= high, *errors])
    return found


def main(books: int = 200) -> None:
    assumptions, random = Assumptions(date(2026, 1, 1), MortalityBasis(vbt())), np.random.default_rng(0)
    pool = synthetic_pool(1000, 1, assumptions.as_of)
    survival = project(pool, assumptions).lives.survival(12 * DURATIONS)[:_KINDS, ::12]
    quoted = np.maximum(np.diff(-np.log(np.maximum(survival, 1e-300))), 1e-9)
    for name, truth in TRUTHS.items():
        for lives in (100, 300, 2000):
            found = np.mean([one_book(random, quoted, truth(random), lives, 1 + x % 10) for x in range(books)], axis=0)
            deaths, value, error, on_quotes = found.T
            print(
                f"{name}, {lives:,} lives (stiff in brackets): deaths in range {deaths[0]:.0%} ({deaths[1]:.0%})"
                f", value in range {value[0]:.0%} ({value[1]:.0%}); value out by {error[0]:.1%} ({error[1]:.1%}), "
                f"and on the quoted LEs by {on_quotes[0]:.1%}"
            )
    named = replace(pool, reports=replace(pool.reports, underwriter=np.full(len(pool.reports), "A", object)))
    for new, bare in itertools.product((pool, named), _PRIORS):
        prior = bare.covering(new.reports.underwriter)
        doubting = replace(assumptions, experience=prior)
        projection = project(new, doubting)
        drivers = simulate_drivers(None, Draws(1, range(4000)), months=projection.months, experience=prior)
        central, mean = (x.sum() for x in on_both_measures(projection, doubting).columns().values())
        low = np.quantile(simulate(projection, drivers).value(doubting.discount), 0.05)
        about = f"{prior.prior.model}, {len(prior.underwriters)} named underwriters"
        print(f"A new pool, {about}: mean {mean / central:.1%} of value, 5% quantile {low / central:.0%}")


if __name__ == "__main__":
    main()
