import numpy as np
from scipy import stats

from lsmodel.draws import Draws, stable_hash


def test_the_hash_is_fnv_1a_whatever_the_other_ids():
    ids = np.array(["a", "foobar", "a much longer id"], object)
    assert stable_hash(ids)[:2].tolist() == [0xAF63DC4C8601EC8C, 0x85944171F73967E8]


def test_a_draw_depends_only_on_seed_purpose_subject_and_path():
    whole = Draws(1, range(100)).uniform("death", 9)
    assert (Draws(1, range(37, 41)).uniform("death", 4) == whole[37:41, :4]).all()
    assert not np.isin(Draws(2, range(100)).uniform("death", 9), whole).any()
    assert not np.isin(Draws(1, range(100)).uniform("trend", 9), whole).any()


def test_draws_are_uniform_and_independent_between_subjects_and_paths():
    draws = Draws(1, range(4000)).uniform("death", 250)
    assert stats.kstest(draws.ravel(), "uniform").pvalue > 0.001
    for first, second in ((draws[:, ::2], draws[:, 1::2]), (draws[::2], draws[1::2])):
        counts = np.histogram2d(first.ravel(), second.ravel(), bins=32)[0]
        assert stats.chisquare(counts.ravel()).pvalue > 0.001
    correlations = np.corrcoef(draws.T)[np.triu_indices(250, 1)]
    assert stats.kstest(correlations * np.sqrt(4000), "norm").pvalue > 0.001
