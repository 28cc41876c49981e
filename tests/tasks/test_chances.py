import pytest
from scipy import stats

from tasks.presentation.styles import FINE_PERCENT, FINEST_PERCENT, counted, unseen_chance


@pytest.mark.parametrize("paths", [1, 200, 10_000])
def test_at_the_bound_no_path_loses_one_time_in_twenty(paths):
    assert stats.binom.pmf(0, paths, unseen_chance(paths)) == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("share", "style", "written"),
    [
        (0.0, FINEST_PERCENT, "under 0.030%"),
        (1.0, FINE_PERCENT, "over 99.97%"),
        (1e-7, FINEST_PERCENT, "under 0.001%"),
        (0.0001, FINE_PERCENT, "0.01%"),
        (None, FINE_PERCENT, "n/a"),
    ],
)
def test_no_chance_is_written_as_nil_or_as_certain(share, style, written):
    assert style(counted(share, 10_000, style)) == written
