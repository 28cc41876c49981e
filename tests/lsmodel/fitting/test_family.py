from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, optimize, special, stats

from lsmodel.draws import Draws
from lsmodel.errors import InputError
from lsmodel.fitting import History, back_test, bootstrap_replicate, fit_model
from lsmodel.fitting.cohorts import fit_cohort_process
from lsmodel.fitting.forecast import LogitForecast
from lsmodel.mortality import fit_process
from lsmodel.mortality.plausibility import ends_in_shock, model_doubts
from storage.mortality_data.histories import read_history
from storage.settings.fit import FitSettings

AGES, YEARS = np.arange(60, 80), np.arange(1980, 2010)
Z, BORN = (AGES - AGES.mean())[:, None], YEARS - AGES[:, None]


def two_sexes(name, seed=1, lives=None):
    """A history that follows the model, with correlated steps; exactly so, unless deaths are drawn from `lives`."""
    generator, logits = np.random.default_rng(seed), []
    shared = generator.normal(-0.015, 0.02, 30)
    for level in (-3.5, -4.0):
        k = np.cumsum(np.outer([1, 0, 0], shared) + generator.normal(0, [[0.01], [1e-3], [5e-5]], (3, 30)), axis=1)
        a, g = level + 0.1 * Z + 1e-4 * Z**3, generator.normal(0, 0.03, 49)[BORN - BORN.min()]
        line = level + k[0] + Z * (0.1 + k[1])
        terms = {"cbd": line, "apc": a + k[0] + g, "rh": a + (1 + 0.4 * np.sin(Z / 3)) * k[0] + g}
        logits.append((terms | {"m7": line + Z**2 * k[2] + g, "plat": a + k[0] + Z * k[1] + g})[name])
    q, size = special.expit(logits), lives or 1e6
    deaths = 1.0 * generator.binomial(lives, q) if lives else size * q
    rates = -np.log1p(-deaths / size)
    return History("synthetic", ("male", "female"), AGES, 1.0 * AGES, YEARS, rates, deaths, size - deaths / 2)


def walk(fitted):
    return fitted.trend("lee-carter", fit_process("lee-carter", fitted.steps))


@pytest.mark.parametrize("method", ["poisson", "svd"])
@pytest.mark.parametrize(
    ("name", "cohort_sums", "index_sums"), [("cbd", 0, 0), ("apc", 2, 1), ("rh", 1, 1), ("m7", 3, 0), ("plat", 3, 2)]
)
def test_each_model_recovers_its_own_rates_and_meets_its_constraints(name, cohort_sums, index_sums, method):
    history = two_sexes(name)
    fitted = fit_model(history, method, name)
    assert np.isnan(fitted.errors()).sum() == 2 * 12
    assert np.nanmax(np.abs(fitted.errors())) < 1e-5
    for sex in fitted.model.sexes:
        sums = [((sex.cohorts - 1925) / 20) ** power @ sex.effects for power in range(cohort_sums)]
        assert [*sums, *sex.indices[:index_sums].sum(axis=1)] == pytest.approx(
            [0] * (cohort_sums + index_sums), abs=1e-6
        )
        assert name != "rh" or sex.loadings.sum() == pytest.approx(1)


def test_paths_are_a_random_walk_of_all_the_indices_with_their_sample_covariance():
    fitted = fit_model(two_sexes("cbd"), "poisson", "cbd")
    indices = np.vstack([sex.indices for sex in fitted.model.sexes])
    paths = walk(fitted).paths(Draws(1, range(40_000)), 9, 2010)
    forces = np.hstack([paths.force(sex, np.array([60, 79]), np.array([8, 8])) for sex in (0, 1)])
    logits, ends = special.logit(-np.expm1(-forces)), np.kron(np.eye(2), [[1, -9.5], [1, 9.5]])
    assert logits.mean(axis=0) == pytest.approx(ends @ (indices[:, -1] + 9 * np.diff(indices).mean(axis=1)), abs=1e-3)
    assert np.cov(logits.T) == pytest.approx(9 * ends @ np.cov(np.diff(indices), ddof=0) @ ends.T, rel=0.03)


@pytest.mark.parametrize("drifts", [False, True])
def test_a_cohort_process_has_the_greatest_normal_likelihood(drifts):
    series = np.convolve(np.random.default_rng(2).normal(0.1, 1, 50), [1, 0.6, 0.2], "valid")

    def minus_log_likelihood(x):
        mean, volatility, first, second = *x[:3], 0 if drifts else x[3]
        weights = [1, first]
        for _ in range(300):
            weights.append(first * weights[-1] + second * weights[-2])
        covariance = linalg.toeplitz(np.correlate(weights, weights, "full")[301:][: len(series)]) * volatility**2
        return -stats.multivariate_normal.logpdf(series - mean, cov=covariance)

    mean, volatility, first, second = optimize.minimize(minus_log_likelihood, [0, 1, 0.4, 0]).x
    found = fit_cohort_process(np.cumsum([0, *series]) if drifts else series, drifts=drifts)
    expected = (mean * (1 - first - second), volatility, *((1 + first, -first) if drifts else (first, second)))
    assert (found.constant, found.volatility, *found.lags) == pytest.approx(expected, abs=1e-3)


def test_a_cohort_keeps_its_effect_as_it_ages_and_a_new_one_is_uncertain():
    fitted = fit_model(two_sexes("apc"), "poisson", "apc")
    men, process, trend = fitted.model.sexes[0], fitted.model.processes[0], walk(fitted)

    def force(age, year):
        index = men.indices[0, -1] + (year - 2009) * np.diff(men.indices[0]).mean()
        return np.logaddexp(0, men.level[age - 60] + index + men.effects[men.cohorts == year - age].item())

    assert trend.improvement(np.array([72]), 2014)[0, 0, 5] == pytest.approx(force(77, 2019) / force(77, 2014))
    assert trend.improvement(np.array([115]), 2014)[0, 0, 5] == 1
    forces = trend.paths(Draws(1, range(20_000)), 1, 2010).force(0, np.array([63, 64, 70]), np.zeros(3, int))
    new, known, older = np.log(np.expm1(forces)).T
    assert ((new - older).std(), (known - older).std()) == pytest.approx((process.volatility, 0), rel=0.02, abs=1e-9)


def test_a_forecast_starts_where_it_is_told_and_its_bootstrap_widens_it():
    fitted = fit_model(two_sexes("plat", lives=50_000), "poisson", "m7")
    fit, draws = fit_process("lee-carter", fitted.steps), Draws(1, range(2000))
    observed = fitted.trend("lee-carter", fit, jump_off="observed").central_rates(2009)[:, AGES]
    assert observed == pytest.approx(fitted.history.rates[:, :, -1])
    samples = [bootstrap_replicate(fitted, {"lee-carter": fit.process}, 1, number) for number in range(20)]
    trend = fitted.trend("lee-carter", fit, tuple(x.processes["lee-carter"] for x in samples))
    forecasts = (
        LogitForecast(fitted, walk(fitted), draws, 29),
        LogitForecast(fitted, trend, draws, 29, [x.model for x in samples]),
    )
    plain, wide = (np.log(x.projected_rates(119, 29).rates[:, 0, 0, -1]) for x in forecasts)
    assert wide[0] == plain[0]
    assert wide[-1] - wide[1] > 1.15 * (plain[-1] - plain[1])


def test_back_test_intervals_cover_a_true_model_and_miss_a_break():
    tests = []
    for seed in range(60):
        history = two_sexes("cbd", seed, lives=100_000)
        earlier, later = fit_model(history.take(years=slice(24)), "poisson", "cbd"), history.take(years=slice(24, None))
        tests.append(back_test(earlier, later, "lee-carter", Draws(seed, range(100))))
    assert np.mean([test.coverage[0.8] for test in tests]) == pytest.approx(0.8, abs=0.06)
    broken = back_test(earlier, replace(later, rates=2 * later.rates), "lee-carter", Draws(1, range(100)))
    assert (broken.coverage[0.95], broken.mean_error - tests[-1].mean_error) == pytest.approx((0, np.log(2)))


def test_data_that_cannot_bear_a_model_are_refused():
    history = two_sexes("cbd")
    with pytest.raises(InputError, match="need single ages"):
        fit_model(replace(history.take(ages=slice(0, 20, 5)), last_ages=AGES[::5] + 4.0), "poisson", "apc")
    with pytest.raises(InputError, match="too few for M7"):
        fit_model(history.take(ages=slice(5)), "poisson", "m7")


def test_of_the_vignettes_forecasts_only_plats_is_implausible(data):
    files = {"deaths": "EWMaleData_Dxt.csv", "exposures": "EWMaleData_Ext.csv"}
    history, _ = read_history(FitSettings(ages="55-89", **{key: str(data / "stmomo" / x) for key, x in files.items()}))
    names = ("lc", "cbd", "apc", "rh", "m7", "plat")
    assert [name for name in names if [*model_doubts(walk(fit_model(history, "poisson", name)))]] == ["plat"]


def test_a_fit_with_no_peak_says_so_and_still_has_a_tame_forecast():
    fitted = fit_model(read_history(FitSettings(sex="female"), "ssa-2019")[0], "svd", "rh")
    [doubt] = model_doubts(walk(fitted))
    assert "did not converge" in doubt


def test_only_the_pandemics_history_ends_in_a_shock():
    names = ("ssa-2007", "ssa-2019", "ssa-2020")
    indices = [fit_model(read_history(FitSettings(), name)[0], "svd", "lc").model.index for name in names]
    assert [ends_in_shock(index) for index in indices] == [False, False, True]
    assert ends_in_shock(np.append(indices[-1], indices[-1][-1]))
