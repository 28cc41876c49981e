from typing import get_args

import numpy as np
import pytest
from scipy.optimize import brentq

from lsmodel.errors import InputError
from lsmodel.mortality import LE_BASES, MortalityBasis, Opinions, adjusted_curves, solve_multipliers
from lsmodel.mortality.basis import Adjustment
from lsmodel.valuation import value_policies
from storage.mortality_data.embedded import vbt
from tests.pools import assume, one_policy, simulated_value

ADJUSTMENTS = get_args(Adjustment)
RATES = vbt().rates[0, 0, 80, :41]
YEARS = np.arange(42)


def survival_function(adjustment, multiplier, rates, share=1):
    """Survival by years for a man of 80, from the definitions."""
    scale, force = 1 + (multiplier - 1) * share, -np.log(1 - rates)
    if adjustment == "rate-multiplier":
        force = -np.log(1 - np.minimum(scale * rates, 1 - 1e-12))
    hazard = np.append(0, np.cumsum(scale * force if adjustment == "multiplier" else force))
    speed = multiplier if adjustment == "accelerated" else 1
    return lambda t: np.exp(-np.interp(speed * t, YEARS, hazard)) * (np.maximum(speed * t, t) < 41)


def le_years(survival, le_basis):
    if le_basis == "mean":
        return survival((np.arange(49_200) + 0.5) / 1200).sum() / 1200
    if le_basis == "median":
        return brentq(lambda t: survival(t) - 0.5, 0, 41)
    alive = survival(YEARS)
    alive = alive[: np.count_nonzero(alive) + 1]
    return np.interp(0.5, np.append(0, np.cumsum(1 - alive[1:] / alive[:-1])), np.arange(len(alive)))


def value_of(survival):
    month = np.arange(493)
    alive = survival(month / 12)
    return 1e6 * -np.diff(alive) @ 1.12 ** (-(month[:-1] + 4) / 12) - 40_000 / 12 * alive @ 1.12 ** (-month / 12)


def check_against_arithmetic(mortality, trend=None, share=1):
    improvement = 1 if trend is None else np.exp(trend.loading[0, 80:121] * trend.mean_step * np.arange(41))
    rates, adjustment = 1 - (1 - RATES) ** improvement, mortality["adjustment"]
    le_basis = mortality.get("le_basis", "mean")
    multiplier = brentq(lambda m: le_years(survival_function(adjustment, m, rates, share), le_basis) - 7, 1.01, 12)
    found = value_policies(one_policy(), assume(trend=trend, mortality=mortality))
    assert found.multiplier[0] == pytest.approx(multiplier, rel=1e-5)
    assert found.value[0] == pytest.approx(value_of(survival_function(adjustment, multiplier, rates, share)), abs=1)


@pytest.mark.parametrize("trending", [False, True])
@pytest.mark.parametrize("le_basis", LE_BASES)
@pytest.mark.parametrize("adjustment", ADJUSTMENTS[:3])
def test_values_agree_with_plain_arithmetic(adjustment, le_basis, trending, trend):
    check_against_arithmetic({"adjustment": adjustment, "le_basis": le_basis}, trend if trending else None)


@pytest.mark.parametrize("adjustment", ADJUSTMENTS[:2])
def test_a_multiplier_wears_off_in_a_straight_line(adjustment):
    share = np.maximum(1 - np.arange(41) / 22.5, 0)
    check_against_arithmetic({"adjustment": adjustment, "wear_off_years": 22.5}, share=share)


@pytest.mark.parametrize("adjustment", ADJUSTMENTS[2:])
def test_only_a_multiplier_can_wear_off(adjustment):
    with pytest.raises(InputError, match="needs a multiplier"):
        MortalityBasis(vbt(), adjustment=adjustment, wear_off_years=10)


@pytest.mark.parametrize("trending", [False, True])
@pytest.mark.parametrize("le_basis", LE_BASES)
@pytest.mark.parametrize("adjustment", ADJUSTMENTS)
def test_the_simulation_follows_the_adjusted_curve(adjustment, le_basis, trending, trend):
    assumptions = assume(trend=trend if trending else None, mortality={"adjustment": adjustment, "le_basis": le_basis})
    expected, found = value_policies(one_policy(), assumptions), simulated_value(one_policy(), assumptions, 10_000)
    assert expected.le_months[0] == pytest.approx(84, abs=0.01)
    assert abs(found.mean - expected.value[0]) < 4 * found.std_error


@pytest.mark.parametrize("table", ["vbt2015", "vbt2008", "vbt2001"])
@pytest.mark.parametrize("le_basis", LE_BASES)
@pytest.mark.parametrize("adjustment", ADJUSTMENTS)
def test_extreme_les_are_met_at_every_age(adjustment, le_basis, table):
    basis, ages = MortalityBasis(vbt(table), adjustment=adjustment), np.repeat([*range(18, 120, 7), 120], 4)
    female, smoker, position = ages % 2 == 0, ages % 3 == 0, np.full(len(ages), LE_BASES.index(le_basis))
    end = 12 * basis.tables.years(female, smoker, ages)
    shortest = 6.5 if le_basis == "sum-of-rates" else 1
    le_months = np.choose(np.arange(len(ages)) % 4, [shortest, 0.6 * end, end - 1.5, end + 1])
    opinions = Opinions(female, smoker, ages, 0.0 * ages, le_months, position, np.nan * ages)
    multiplier, possible = solve_multipliers(opinions, basis), le_months < end
    solved = ~np.isnan(multiplier)
    # So near the table's end such a curve can be too flat to place a time on, and is then refused.
    flat = (adjustment == "entropy" and le_basis != "mean") & (ages + le_months / 12 > 110) & possible
    assert np.array_equal(solved[~flat], possible[~flat])
    opinions = opinions.take(solved)
    curves = adjusted_curves(opinions, basis, multiplier[solved])
    assert 12 * curves.life_expectancy(opinions.le_basis) == pytest.approx(opinions.le_months, abs=1e-8, rel=0)
