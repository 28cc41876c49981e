from dataclasses import replace

import numpy as np
import pytest

from lsmodel.securitization import Deal, Equity, Facility, Note, Reserve, run_waterfall
from lsmodel.securitization.sizing import Trial, largest_note, room_for_senior
from lsmodel.simulation import PathCashFlows

PATHS, MONTHS = 200, 120
DEAL = Deal(
    notes=(Note("A", 1000, 0.06, 84), Note("B", 500, 0.09, 96, seniority=2)),
    equity=Equity(8500, 0.12),
    reserve=Reserve(600, months=12),
    facility=Facility(300, 0.08),
)


@pytest.fixture(scope="module")
def flows():
    """Twenty policies of 1,000 that cost 3 a month."""
    death = np.minimum(np.random.default_rng(1).exponential(70, (PATHS, 20, 1)).astype(int), MONTHS - 2)
    alive, paid = ((test(death, np.arange(MONTHS))).sum(axis=1) for test in (np.greater_equal, np.equal))
    return PathCashFlows(300 * alive, 100_000 * np.roll(paid, 1, axis=1), alive.astype(np.int32))


def size(flows, deal=DEAL, room=20_000, target_loss=None, target_default=None):
    def try_sizes(sizes, doubtful):
        return Trial.of([deal.with_senior(x) for x in sizes], flows, 0, doubtful)

    return largest_note(try_sizes, paths=PATHS, room=room, target_loss=target_loss, target_default=target_default)


@pytest.mark.parametrize("junior", [{}, {"seniority": 1}, {"accrues": True}])
@pytest.mark.parametrize(
    ("target_loss", "target_default", "limit"), [(0.5, 0.1, "default probability"), (0.02, 0.9, "expected loss")]
)
def test_the_search_on_doubtful_paths_agrees_with_the_whole_waterfall(
    flows, junior, target_loss, target_default, limit
):
    deal = replace(DEAL, notes=(DEAL.notes[0], replace(DEAL.notes[1], **junior)))
    found = size(flows, deal, target_loss=target_loss, target_default=target_default)
    at, above = (
        (ledger.loss[:, 0].mean(), ledger.defaulted[:, 0].mean())
        for ledger in (run_waterfall(deal.with_senior(found.size * x), flows, 0) for x in (1, 1.0011))
    )
    assert (found.risk.expected_loss, found.risk.default_probability) == pytest.approx(at)
    assert at[0] <= target_loss and at[1] <= target_default
    assert above[0] > target_loss or above[1] > target_default
    assert found.limited_by == limit


def test_a_note_that_meets_its_targets_stops_at_the_room_that_the_deal_has(flows):
    room = room_for_senior(DEAL, value=9400, face=20_000)
    assert room == int(0.999 * (9400 + 600 - 500))
    assert room_for_senior(DEAL, value=9400, face=3000) == int(0.999 * (3000 + 600 - 500))
    found = size(flows, room=room, target_default=0.999)
    assert (found.size, found.limited_by) == (room, "capital")
    assert size(flows, room=0, target_default=0.5).size == 0
