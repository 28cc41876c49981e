from dataclasses import astuple

import numpy as np
import pytest

from lsmodel.stress.comparison import PathOutcomes, errors_of_change, risk_of


@pytest.mark.parametrize("paired", [True, False])
def test_standard_errors_are_the_spread_of_the_change_over_fresh_samples(paired):
    random = np.random.default_rng(5)

    def sample():
        common, own, other = random.normal(size=(3, 2000))
        after = 1.1 * (common if paired else other) + 0.2 * own
        return PathOutcomes(common, np.exp(-common / 2)), PathOutcomes(after, np.exp(-after / 2))

    changes = [astuple(risk_of(after, 0.9) - risk_of(before, 0.9)) for before, after in (sample() for _ in range(400))]
    errors = [astuple(errors_of_change(*sample(), 0.9, paired=paired)) for _ in range(4)]
    assert np.mean(errors, axis=0) == pytest.approx(np.std(changes, axis=0), rel=0.25)
