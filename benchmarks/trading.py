"""`buy` on 1,000 offers beside 1,000 held, with the tail in the aim; and its relaxed problem against skfolio."""

import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np

from flows.api import Execution, buy, value
from flows.runtime.execution import working_on
from lsmodel.mortality import MortalityBasis
from lsmodel.synthetic import synthetic_market, synthetic_pool
from lsmodel.trading.limits import Spending
from lsmodel.trading.problem import Problem
from lsmodel.trading.program import Market
from lsmodel.trading.search import relaxed
from lsmodel.trading.tail import Tail
from storage.io.files import locate
from storage.mortality_data.embedded import vbt
from storage.tapes.sample import PREMIUMS, TAPE, write_sample
from tasks.trading.appraisal import appraise
from tasks.trading.paths import simulate_tail
from tasks.trading.request import read_purchase

_AS_OF, _BUDGET_AN_OFFER, _RISK_WEIGHT = date(2026, 1, 1), 100_000, 0.5
_LIMITS = {"max_carrier_share": 0.2, "max_life_share": 0.01, "le_noise": 0.1, "risk_weight": _RISK_WEIGHT}
_RELAXED_OFFERS, _MILLION = 200, 1e6


def main(policies: int = 1000) -> None:
    direct, runs = Execution(direct=True), []
    on_offer = synthetic_market(policies, 1, _AS_OF, basis=MortalityBasis(vbt()), realistic=True)[0]
    with tempfile.TemporaryDirectory() as scratch:
        for name, pool in (("offered", on_offer), ("held", synthetic_pool(policies, 1, _AS_OF, realistic=True))):
            write_sample(locate(folder := Path(scratch, name)), pool, overwrite=False)
            runs.append(
                value(folder / TAPE, premiums=folder / PREMIUMS, as_of=_AS_OF, out=folder / "run", execution=direct)
            )
        (offered, held), start = runs, time.perf_counter()
        limits = {f"buy.{key}": level for key, level in _LIMITS.items()}
        found = buy(offered, budget=_BUDGET_AN_OFFER * policies, held=held, settings=limits, execution=direct)
        print(
            f"{policies:,} offers beside {policies:,} held, with the frontier: {time.perf_counter() - start:.1f} s, "
            f"{len(found['chosen'])} chosen, gap {found['gap']:.2%}"
        )
        request = read_purchase(offered, None, 0, offered.settings)
        with working_on(direct) as cluster:
            tail = simulate_tail(request, appraise(request, cluster), cluster)
    _against_skfolio(tail.tradable[:, :_RELAXED_OFFERS].copy(), tail.market.price[:_RELAXED_OFFERS])


def _against_skfolio(gains: np.ndarray, price: np.ndarray) -> None:
    """Both take the mean of the paths as the gain, since skfolio does."""
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk, ObjectiveFunction

    (paths, count), budget = gains.shape, _BUDGET_AN_OFFER * len(price)
    market = Market(np.zeros(count, bool), np.ones(count, bool), price, gains.mean(axis=0))
    limits = (Spending("--budget", budget, "dollars", market, price),)
    problem = Problem(market, limits, Tail(market, np.zeros(paths), gains, 0.95), _RISK_WEIGHT)
    model = MeanRisk(
        objective_function=ObjectiveFunction.MAXIMIZE_UTILITY,
        risk_measure=RiskMeasure.CVAR,
        risk_aversion=_RISK_WEIGHT,
        budget=None,
        left_inequality=price[None] / _MILLION,
        right_inequality=np.array([budget / _MILLION]),
    )
    start = time.perf_counter()
    ours = relaxed(problem).aim
    middle = time.perf_counter()
    theirs = problem.aim(model.fit(gains / _MILLION).weights_)
    own_seconds, their_seconds = middle - start, time.perf_counter() - middle
    print(
        f"relaxed, {count} offers on {paths:,} paths: ${ours:,.0f} in {own_seconds:.1f} s, and skfolio's "
        f"${theirs:,.0f} in {their_seconds:.1f} s: {their_seconds / own_seconds:.1f} times as fast"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
