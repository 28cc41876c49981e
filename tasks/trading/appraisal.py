"""The stage that values each policy, and gives it a price."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsmodel.returns.irr import PastFlows, policy_rates
from lsmodel.trading.program import Market
from lsmodel.trading.shrinkage import LeProfiles, le_profiles, value_adjustments
from lsmodel.valuation import Assumptions, Pool, project
from lsmodel.valuation.values import GONE, value_projection
from storage.io.cubes import split
from storage.results.layout import POLICIES_A_CHUNK
from storage.settings import Settings
from tasks.cluster import Cluster, call, shared
from tasks.trading.limits import policy_facts
from tasks.trading.request import TradeRequest

_FEWEST_TO_SHRINK, _LISTED = 20, 5
_TIE_BREAK = 1e-6


@dataclass(frozen=True, eq=False)
class Appraisal:
    """`policies` has a row for each of the pool's. With `shrinkage`, the market's gains are the shrunk ones."""

    policies: pd.DataFrame
    market: Market
    shrinkage: float | None
    warnings: list[str]


def appraise(request: TradeRequest, cluster: Cluster) -> Appraisal:
    pool, assumed = request.pool, shared(request.assumptions)
    shards = [pool.take(rows) for rows in split(len(pool), POLICIES_A_CHUNK)]
    nodes = [call(_valued, shard, assumed, request.months, request.settings) for shard in shards]
    policies = policy_facts(
        pool, pd.concat(cluster.compute("Valuing policies", nodes), ignore_index=True), request.run.as_of
    )
    value, status = policies["value"].to_numpy(), policies["status"]
    held, shrunk, shrinkage = ~request.offered & ~status.isin(GONE).to_numpy(), value.copy(), None
    if request.buying:
        price = np.where(request.offered, pool.policies.asking_price, np.nan)
    else:
        marked = np.nan if request.haircut is None else np.round(value * (1 - request.haircut), 2)
        price = np.where(
            np.isnan(pool.policies.bid_price), np.where(value > 0, marked, np.nan), pool.policies.bid_price
        )
    tradable = ~np.isnan(price) & status.isin(["in force", "receivable"]).to_numpy()
    warnings, noisy = _revalued(request, policies), tradable & (status == "in force").to_numpy()
    carriers = request.assumptions.carriers
    if carriers and (sharing := policies["policy_id"][tradable].isin(list(carriers.life_faces)).sum()):
        warnings.append(
            f"{sharing:,} policies share their life's carriers.benefit_cap with another. It is split as if all were in "
            "the pool, which understates one that is held alone; value the pool that results"
        )
    if request.buying and (noise := request.settings.buy.le_noise) and noisy.any():
        offers = pool.take(noisy)
        nodes = [call(_profiles, offers.take(x), assumed, request.months) for x in split(len(offers), POLICIES_A_CHUNK)]
        profiles = LeProfiles.concatenate(cluster.compute("Valuing at other LEs", nodes))
        adjustment, shrinkage = value_adjustments(profiles, price[noisy], offers.policies.life, noise)
        shrunk[noisy] += adjustment
        if len(offers.lives) < _FEWEST_TO_SHRINK:
            warnings.append(f"the shrunk gain is rough, since fewer than {_FEWEST_TO_SHRINK} lives are on offer")
    gain = np.where(tradable, shrunk - price, 0)
    if not request.buying:
        # Where selling loses nothing, still sell no more than is needed.
        gain = np.where(tradable & (np.abs(gain) < 0.01), _TIE_BREAK * price, gain)
    market = Market(held, tradable, np.where(tradable, price, 0), gain)
    return Appraisal(policies.assign(price=price, shrunk_value=shrunk), market, shrinkage, warnings)


def _valued(pool: Pool, assumptions: Assumptions, months: int, settings: Settings) -> pd.DataFrame:
    values, flows = value_projection(project(pool, assumptions, months), assumptions.discount)
    ask = pool.policies.asking_price
    asks = PastFlows(np.arange(len(pool)), np.zeros(len(pool), np.int64), -np.nan_to_num(ask))
    return pd.DataFrame(
        {
            "status": values.status,
            "value": values.value,
            "le_months": values.le_months,
            "irr_at_price": np.where(np.isnan(ask), np.nan, policy_rates(asks, flows.benefits - flows.premiums)),
            "price_for_hurdle": values.value if settings.buy.min_irr is None else flows.value(settings.buy.min_irr),
            "premiums_saved": flows.premiums[:, : settings.sell.premiums_saved_months].sum(axis=1),
        }
    )


def _profiles(pool: Pool, assumptions: Assumptions, months: int) -> LeProfiles:
    return le_profiles(pool, assumptions, project(pool, assumptions, months))


def _revalued(request: TradeRequest, policies: pd.DataFrame) -> list[str]:
    """A warning if joining the held pool has changed the value of a policy on offer."""
    if request.held is None:
        return []
    offers = policies[request.offered].set_index("policy_id")["value"]
    change = offers - request.run.policies().set_index("policy_id")["value"]
    if not len(moved := change[change.abs() > 1]):
        return []
    ids = ", ".join(moved.index[:_LISTED]) + (f" and {len(moved) - _LISTED:,} more" if len(moved) > _LISTED else "")
    total = math.fsum(moved)
    return [
        f"on the held pool's basis, {ids} are worth ${abs(total):,.0f} {'less' if total < 0 else 'more'} in all than "
        "in their own run. That basis has any error in the LEs that the held pool has learnt, and its own record of a "
        "life that is on both tapes. To use a seller's newer LE report for such a life, put it on the held tape too"
    ]
