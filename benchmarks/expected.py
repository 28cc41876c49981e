"""Expected cash flows of 10,000 policies, beside the same model in heavylight and in modelx.

All three start from each life's solved yearly force of mortality, and end with premiums and benefits by policy and
month, and each policy's value. The peers' models are vectorised over policies, as their manuals advise for speed.
"""

from datetime import date

import heavylight
import modelx
import numpy as np

from benchmarks.timing import best_seconds
from lsmodel.mortality import MortalityBasis
from lsmodel.synthetic import synthetic_pool
from lsmodel.valuation import Assumptions, Pool, expected_cash_flows, project
from storage.embedded import vbt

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


def peer_values(model, months):
    return sum((model.benefits(t) - model.premiums(t)) * (1 + RATE) ** (-t / 12) for t in range(months))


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
        return expected_cash_flows(projection.lives, projection.contracts, months).value(RATE)

    def in_modelx():
        space.clear_all()
        return peer_values(space, months)

    peers = {"heavylight": lambda: peer_values(Heavy(**inputs), months), "modelx": in_modelx}
    values, seconds = ours(), best_seconds(ours)
    print(f"Expected cash flows of {POLICIES:,} policies: {1000 * seconds:.1f} ms")
    for name, peer in peers.items():
        np.testing.assert_allclose(peer(), values, rtol=0, atol=1e-4)
        print(f"  {best_seconds(peer) / seconds:.1f} times as fast as {name}, with the same values")


if __name__ == "__main__":
    main()
