"""Put a pool's contracts under their carriers' risks."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.draws import stable_hash
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.carriers import Carriers, carrier_key
from lsmodel.valuation.contracts import Contracts
from lsmodel.valuation.discount import own_factors
from lsmodel.valuation.expected import policy_survival
from lsmodel.valuation.exposure import Exposure
from lsmodel.valuation.pool import Pool
from lsmodel.valuation.premium_steps import fee_ends
from lsmodel.valuation.survival import LifeCurves


def exposed(
    contracts: Contracts,
    pool: Pool,
    assumptions: Assumptions,
    lives: LifeCurves,
    months: int,
    delays: tuple[Ints, Ints] | None = None,
) -> Contracts:
    """The same contracts with their `Exposure`, if they have any. `delays` are its `delay` and `delay_from`."""
    if assumptions.carriers is None and delays is None:
        return contracts
    carriers, policies, none = assumptions.carriers or Carriers(), pool.policies, np.zeros(len(pool), np.int64)
    names, carrier = _carriers_of(pool)
    risks = [carriers.named.get(name, carriers.usual) for name in names]

    def of(name: str) -> Floats:
        return np.array([getattr(risk, name) for risk in risks], float)

    recovery, cap = of("recovery_rate")[carrier], of("benefit_cap")[carrier]
    if not np.isnan(cap).all():
        recovery = np.fmin(recovery, capped_share(pool, assumptions.as_of, cap, carriers.life_faces))
    exposure = Exposure(
        key=stable_hash(np.array([f"carrier {name}" for name in names], object)),
        default_rate=of("default_rate"),
        rise_rate=of("rise_rate"),
        rise_size=of("rise_size"),
        carrier=carrier,
        recovery=recovery,
        default_delay=of("delay_months").astype(np.int64)[carrier],
        delay=delays[0] if delays else none,
        delay_from=delays[1] if delays else none,
        fee=policies.servicing_fee / 12,
        fee_end=fee_ends(pool, assumptions),
        months=months,
        discount=assumptions.discount,
        spread=assumptions.own_spreads(policies),
    )
    if carriers.lapse:
        in_default = replace(contracts, exposure=replace(exposure, default_rate=np.ones(len(names))))
        exposure = replace(exposure, lapses=worth_ahead(in_default, lives, assumptions, exposure.spread, months) < 0)
    return replace(contracts, exposure=exposure)


def worth_ahead(
    contracts: Contracts, lives: LifeCurves, assumptions: Assumptions, spread: Floats | None, months: int
) -> Floats:
    """Today's value of keeping each policy from the start of each month on, (policy, month)."""
    alive, delay = policy_survival(lives, contracts, months), contracts.claim_delay
    factors = own_factors(assumptions.discount, spread, len(contracts), months + delay)
    claims = contracts.monthly_claims(months) * -np.diff(alive) * factors[:, delay:]
    net = claims - contracts.monthly_premiums(months) * alive[:, :-1] * factors[:, :months]
    return np.cumsum(net[:, ::-1], axis=1)[:, ::-1]


def capped_share(pool: Pool, as_of: date, cap: Floats | float, life_faces: Mapping[str, float]) -> Floats:
    """By policy, the share of its claim that a cap on each life leaves. `life_faces` are the whole pool's."""
    known = np.array([life_faces.get(name, np.nan) for name in pool.policies.policy_id], float)
    return np.minimum(cap / np.maximum(np.fmax(known, _life_faces(pool, as_of)[1]), 0.01), 1)


def shared_faces(pool: Pool, as_of: date) -> dict[str, float]:
    """By id, for each policy that is not its life's only one with its carrier: the whole face of them all."""
    own, total = _life_faces(pool, as_of)
    return dict(sorted(zip(pool.policies.policy_id[total > own], total[total > own].tolist(), strict=True)))


def with_shared_faces(assumptions: Assumptions, pool: Pool) -> Assumptions:
    """Ready to be used on shards of `pool`."""
    carriers = assumptions.carriers
    if carriers is None or all(risk.benefit_cap is None for risk in carriers.risks()):
        return assumptions
    return replace(assumptions, carriers=replace(carriers, life_faces=shared_faces(pool, assumptions.as_of)))


def _life_faces(pool: Pool, as_of: date) -> tuple[Floats, Floats]:
    """By policy: its whole face, and that of all that its first life has with its carrier, other owners' parts too."""
    policies = pool.policies
    collected = policies.paid_date <= np.datetime64(as_of)
    cents = np.where(pool.disposed(as_of) | collected, 0, np.rint(100 * pool.faces(as_of) / policies.owned_share))
    group = np.unique(_carriers_of(pool)[1] * len(pool.lives) + policies.life, return_inverse=True)[1]
    return cents / 100, np.bincount(group, cents)[group] / 100


def _carriers_of(pool: Pool) -> tuple[list[str], Ints]:
    """The carriers' keys, and each policy's place among them."""
    places: dict[str, int] = {}
    carrier = [places.setdefault(carrier_key(name), len(places)) for name in pool.policies.carrier]
    return list(places), np.array(carrier, np.int64)
