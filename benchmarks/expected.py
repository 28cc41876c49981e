"""Expected cash flows of 10,000 policies, beside the same model in heavylight and in modelx.

All three start from each life's solved yearly force of mortality, work out premiums and benefits by policy and month,
and end with each policy's value and the pool's flows by month. The peers' models are vectorised over policies, as their
manuals advise for speed.
"""

from datetime import date

import heavylight
import modelx
import numpy as np

from benchmarks.timing import best_in_turn
from lsmodel.mortality import MortalityBasis
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Assumptions, Pool, expected_cash_flows, project
from storage.mortality_data.embedded import vbt

POLICIES, RATE, LAG = 10_000, 0.12, 3


class Heavy(heavylight.LightModel):
    def __init__(self, force, last_month, face, premium):
        super().__init__()
        self.force, self.last_month, self.face, self.premium = force, last_month, face, premium

    def monthly_survival(self, year):
        return np.exp(-self.force[year] / 12) if year < len(self.force) else 0 * self.face

    def alive(self, t):
        if t == 0:
            return np.ones(len(self.face))
        return self.alive(t - 1) * self.monthly_survival((t - 1) // 12) * (t <= self.last_month)

    def premiums(self, t):
        return self.premium * self.alive(t)

    def benefits(self, t):
        return self.face * (self.alive(t - 1 - LAG) - self.alive(t - LAG)) if t > LAG else 0 * self.face


MODELX_CELLS = (
    "def monthly_survival(year): return np.exp(-force[year] / 12) if year < len(force) else 0 * face",
    "def alive(t): return alive(t - 1) * monthly_survival((t - 1) // 12) * (t <= last_month) if t else 1 + 0 * face",
    "def premiums(t): return premium * alive(t)",
    "def benefits(t): return face * (alive(t - 1 - LAG) - alive(t - LAG)) if t > LAG else 0 * face",
)


def peer_results(model, months):
    values = sum((model.benefits(t) - model.premiums(t)) * (1 + RATE) ** (-t / 12) for t in range(months))
    return values, [model.premiums(t).sum() for t in range(months)], [model.benefits(t).sum() for t in range(months)]


def main() -> None:
    sample = synthetic_pool(POLICIES, seed=1, start=date(2026, 1, 1))
    pool = Pool(sample.policies, sample.lives, sample.reports)
    projection = project(pool, Assumptions(date(2026, 1, 1), MortalityBasis(vbt()), RATE, LAG))
    curves, months = projection.lives.curves.take(pool.policies.life), projection.months
    inputs = {
        "force": np.ascontiguousarray(curves.force.T),
        "last_month": curves.last_month(),
        "face": pool.policies.face,
        "premium": pool.policies.annual_premium / 12,
    }
    space = modelx.new_model().new_space()
    for name, value in (inputs | {"np": np, "LAG": LAG}).items():
        setattr(space, name, value)
    for formula in MODELX_CELLS:
        space.new_cells(formula=formula)

    def ours():
        totals = projection.totals([RATE])
        return totals.values[0], totals.premiums, totals.benefits

    def ours_kept():
        flows = expected_cash_flows(projection.lives, projection.contracts, months)
        return flows.value(RATE), flows.premiums.sum(axis=0), flows.benefits.sum(axis=0)

    def in_modelx():
        space.clear_all()
        return peer_results(space, months)

    peers = {"heavylight": lambda: peer_results(Heavy(**inputs), months), "modelx": in_modelx}
    best = best_in_turn(peers | {"ours": ours, "kept": ours_kept}, rounds=5)
    seconds, kept = best["ours"], best["kept"]
    print(f"{POLICIES:,} policies: {1000 * seconds:.1f} ms, or {1000 * kept:.1f} ms if every policy's flows are kept")
    for name, peer in peers.items():
        for theirs, expected in zip(peer(), ours(), strict=True):
            np.testing.assert_allclose(theirs, expected, rtol=0, atol=1e-4)
        print(f"  {best[name] / seconds:.1f} and {best[name] / kept:.1f} times as fast as {name}, with the same values")


if __name__ == "__main__":
    main()
