import math

import numpy as np
import pytest
from scipy import stats

from lsmodel.hedging.effect import error_part
from lsmodel.hedging.objectives import supported_share

NORMAL = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)


def test_the_supported_aversion_of_normal_values_is_the_closed_form():
    """In effect there are `n exp(-(aversion sd) ** 2)` paths, and the wider sample decides."""
    share = supported_share([1e6 * NORMAL, 10 * NORMAL], 1e-4, 5000)
    assert share == pytest.approx(math.sqrt(math.log(4)) / 100, rel=0.1)


def test_an_aversion_is_kept_if_the_paths_support_it_or_if_one_path_will_do():
    assert supported_share([NORMAL], 0.5, 100) == supported_share([NORMAL], 1e6, 1) == 1
    assert supported_share([np.zeros(10)], 1e6, 100) == 1


def test_the_error_part_leaves_what_does_not_depend_on_the_error():
    first, second, trend = np.random.default_rng(1).normal(size=(3, 5000))
    blend = first + 2 * second
    systematic = 1e6 + 10 * blend - blend**2 / 2 + trend
    assert np.std(systematic - error_part(systematic, np.column_stack([first, second])) - trend) < 0.2
    assert not error_part(systematic, np.zeros((5000, 1))).any()
