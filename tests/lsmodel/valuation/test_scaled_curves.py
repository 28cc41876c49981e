from dataclasses import replace

import numpy as np
import pytest

from lsmodel.valuation import Lives, Policies, Pool, Reports
from lsmodel.valuation.survival import life_curves
from tests.pools import assume, one_policy

TWO_LIVES = Pool(
    Policies.of(policy_id=["A", "B"], life=[0, 1], face=1e6),
    Lives.of(life_id=["A", "B"], female=[False, True], age=[80, 70]),
    Reports.of(life=[0, 0, 1, 1], le_months=[84, 96, 150, 120], underwriter=["X", "Y", "X", "Y"]),
)


@pytest.mark.parametrize("blend", ["weighted", "longest"])
@pytest.mark.parametrize("adjustment", ["multiplier", "rate-multiplier", "accelerated", "entropy"])
def test_a_scale_moves_only_its_own_life(adjustment, blend):
    assumptions = assume(mortality={"adjustment": adjustment, "blend": blend})
    base, scaled = (life_curves(TWO_LIVES, assumptions, scale) for scale in (None, np.array([1, 1.5])))
    assert np.array_equal(scaled.multiplier, base.multiplier)
    assert np.array_equal(scaled.survival(400)[0], base.survival(400)[0])
    assert (scaled.survival(120)[1, 1:] < base.survival(120)[1, 1:]).all()


@pytest.mark.parametrize("adjustment", ["multiplier", "rate-multiplier"])
def test_a_scale_is_a_further_multiplier(adjustment):
    assumptions = assume(mortality={"adjustment": adjustment})
    pool = one_policy(report={"le_months": np.nan, "multiplier": 5})
    lighter = replace(pool, reports=replace(pool.reports, multiplier=np.array([4.0])))
    scaled = life_curves(pool, assumptions, np.array([0.8]))
    assert scaled.survival(400) == pytest.approx(life_curves(lighter, assumptions).survival(400), rel=1e-9, abs=1e-20)
