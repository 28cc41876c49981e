from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, special, stats

from lsmodel.draws import Draws
from lsmodel.errors import InputError
from lsmodel.fitting import Forecast, back_test, bootstrap_replicate, centred_samples, compare_models, fit_history
from lsmodel.fitting.forecast import QUANTILES
from lsmodel.mortality import LeeCarter, ProcessFit, RandomWalk, fit_lee_carter, fit_poisson_lee_carter, fit_process
from lsmodel.mortality.old_ages import extend_level
from tests.histories import history_of, true_model


@pytest.fixture(scope="module")
def fitted():
    return fit_history(history_of(true_model()), "poisson")


def walk_trend(fitted, drift, volatility):
    return fitted.trend("lee-carter", ProcessFit(RandomWalk(drift, volatility), 0, 1))


def test_both_methods_recover_an_exact_model_through_holes():
    true = true_model()
    rates, exposures = true.rates(), np.full((20, 30), 1e4)
    rates[3, 4], rates[19, :10], exposures[7, 7] = np.nan, np.nan, 0
    for found in (fit_lee_carter(rates), fit_poisson_lee_carter(rates * exposures, exposures)):
        for part in ("level", "loading", "index"):
            assert getattr(found, part) == pytest.approx(getattr(true, part), abs=1e-6)


def test_a_general_optimiser_finds_the_same_poisson_fit_of_sparse_deaths():
    true = true_model(6, 8)
    history = history_of(true, exposure=200.0)
    deaths = history.deaths[0]
    assert (deaths == 0).any()

    def deviance(x):
        return 2 * special.kl_div(deaths, 200 * LeeCarter(x[:6], x[6:12], x[12:]).rates()).sum()

    best = optimize.minimize(deviance, np.concatenate([true.level, true.loading, true.index]))
    assert fit_history(history, "poisson").deviance == pytest.approx(best.fun, abs=1e-4)


def test_rates_that_never_change_are_refused():
    history = history_of(replace(true_model(), index=np.zeros(30)), seed=None)
    for method in ("svd", "poisson"):
        with pytest.raises(InputError, match="death rates"):
            fit_history(history, method)


def test_the_comparison_picks_the_model_that_made_the_data():
    history = history_of(true_model(), seed=None)
    generator = np.random.default_rng(1)
    cbd = generator.normal(-3.5, 0.1, 30) + np.outer(np.arange(20) - 9.5, generator.normal(0.1, 0.01, 30))
    cohort = generator.normal(0, 0.1, 49)[np.arange(30) - np.arange(20)[:, None] + 19]
    apc = generator.normal(-3.5, 0.5, (20, 1)) + generator.normal(0, 0.1, 30) + cohort
    curved = cbd + cohort + np.outer((np.arange(20) - 9.5) ** 2, generator.normal(0, 0.002, 30))
    made = {"lc": true_model().predictor(), "cbd": cbd, "apc": apc, "m7": curved}
    for name, logits in made.items():
        deaths = 1.0 * generator.binomial(100_000, special.expit(logits))[None]
        scores = compare_models(replace(history, deaths=deaths, exposures=100_000 - deaths / 2))
        assert min(scores, key=lambda model: scores[model].bic) == name
    assert [score.parameters for score in map(scores.get, made)] == [40 + 30 - 2, 60, 20 + 30 + 43 - 3, 90 + 43 - 3]


@pytest.mark.parametrize("method", ["svd", "poisson"])
def test_the_bootstrap_gives_the_errors_that_fresh_data_would(method):
    fitted = fit_history(history_of(true_model()), method)
    walk = fit_process("lee-carter", fitted.steps).process
    replicates = [bootstrap_replicate(fitted, {"lee-carter": walk}, 1, number) for number in range(300)]
    fresh = [fit_history(history_of(true_model(), seed=seed), method).model.loading for seed in range(300)]
    spread = np.std([replicate.model.loading for replicate in replicates], axis=0)
    assert np.mean(spread / np.std(fresh, axis=0)) == pytest.approx(1, abs=0.12)
    drifts = [x.drift for x in centred_samples(walk, [x.processes["lee-carter"] for x in replicates])]
    assert np.mean(drifts) == pytest.approx(walk.drift, abs=1e-12)
    assert np.std(drifts) == pytest.approx(walk.volatility / 29**0.5, rel=0.15)


def test_an_age_with_few_deaths_does_not_stretch_the_bootstraps_index():
    true = true_model()
    level = np.append(true.level[:-1], -13)
    fitted = fit_history(history_of(replace(true, level=level)), "poisson")
    scales = [np.std(bootstrap_replicate(fitted, {}, 1, number).model.index) for number in range(10)]
    assert scales == pytest.approx([np.std(fitted.model.index)] * 10, rel=0.03)


def test_a_bootstrap_sample_that_cannot_be_fitted_is_not_blamed_on_the_fit():
    fitted = fit_history(history_of(true_model(), exposure=100.0), "poisson")
    with pytest.raises(InputError, match=r"bootstrap sample \d+ cannot"):
        [bootstrap_replicate(fitted, {}, 1, number) for number in range(60)]


@pytest.mark.parametrize("method", ["svd", "poisson"])
def test_the_noise_in_the_index_is_what_fresh_deaths_show(method):
    fits = [fit_history(history_of(true_model(), exposure=1e4, seed=seed), method) for seed in range(100)]
    noise = np.var([fit.steps - np.diff(true_model().index) for fit in fits])
    assert np.mean([fit.noise_share() * fit.steps.var() for fit in fits]) == pytest.approx(noise, rel=0.1)


@pytest.mark.parametrize("jump_off", ["fitted", "observed"])
def test_back_test_intervals_cover_a_true_model_and_miss_a_break(jump_off):
    tests = []
    for seed in range(150):
        history = history_of(true_model(years=30, seed=seed), seed=seed)
        earlier, later = fit_history(history.take(years=slice(20)), "poisson"), history.take(years=slice(20, None))
        tests.append(back_test(earlier, later, "lee-carter", Draws(seed, range(300)), jump_off))
    assert np.mean([test.coverage[0.8] for test in tests]) == pytest.approx(0.8, abs=0.03)
    assert np.mean([test.coverage[0.95] for test in tests]) == pytest.approx(0.95, abs=0.02)
    broken = back_test(earlier, replace(later, rates=2 * later.rates), "lee-carter", Draws(1, range(300)), jump_off)
    assert broken.coverage[0.95] == 0
    assert broken.mean_error - tests[-1].mean_error == pytest.approx(np.log(2))


def test_projected_quantiles_are_those_of_a_lognormal(fitted):
    projected = Forecast.of(fitted, walk_trend(fitted, -0.4, 0.3), Draws(1, range(20_000)), 9).projected_rates(70, 9)
    index = fitted.model.index[-1] - 0.4 * 9 + 0.3 * 3 * stats.norm.ppf([0.5, *QUANTILES])
    assert projected.years[-1] == 2018
    expected = np.exp(fitted.model.level[10] + fitted.model.loading[10] * index)
    assert projected.rates[:, 0, 0, -1] == pytest.approx(expected, rel=0.003)


def test_a_forecast_can_start_from_the_observed_rates(fitted):
    forecast = Forecast.of(fitted, walk_trend(fitted, 0, 1), Draws(1, range(2)), 1, jump_off="observed")
    assert forecast.projected_rates(60, 1).rates[0, 0, :20, 0] == pytest.approx(fitted.history.rates[0, :, -1])


def test_a_cohort_table_follows_the_diagonal_of_the_projection(fitted):
    forecast = Forecast.of(fitted, walk_trend(fitted, -0.4, 0.3), Draws(1, range(100)), 70)
    force = np.diagonal(forecast.projected_rates(70, 70).rates[0, 0], offset=5)
    table = forecast.cohort_tables(2015, np.array([70, 80]))
    assert table.death_probability[0, 0, 0] == pytest.approx(1 - np.exp(-force))
    daily = np.exp(-np.cumsum(np.repeat(force / 365, 365)))
    assert table.life_expectancy[0, 0, 0] == pytest.approx((daily.sum() + 0.5) / 365, abs=1e-4)
    assert np.isnan(table.survival[0, 0, 1]).sum() == 10


def test_life_expectancy_moves_smoothly_past_the_last_fitted_age_and_from_year_to_year(fitted):
    forecast = Forecast.of(fitted, walk_trend(fitted, -0.4, 0.3), Draws(1, range(2)), 80)
    ages = np.arange(65, 111)
    years = np.array([forecast.cohort_tables(year, ages).life_expectancy[0, 0] for year in range(2010, 2020)])
    assert (np.diff(years, axis=0) > 0).all()
    assert (np.diff(years, axis=1) < 0).all()
    assert np.abs(np.diff(years, 2, axis=1)).max() < 0.04


def test_a_logistic_curve_is_extended_as_itself():
    level = special.log_expit(-11 + 0.11 * np.arange(131))
    assert extend_level(np.arange(55.0, 90), level[55:90]) == pytest.approx(level)
