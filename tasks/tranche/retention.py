"""The stage that applies Biffis and Blake (2010) to the pool, whose LE bias only the sponsor knows.

The exposure is the pool's present value on a path. It is simulated at a few biases, on the run's first paths.
"""

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.errors import InputError
from lsmodel.securitization import Design, Equilibrium, Pooling, Sale, compare_sampled_pooling
from lsmodel.securitization.exposures import SampledExposure
from lsmodel.securitization.half_samples import PoolingErrors, pooling_errors
from lsmodel.simulation import PathCashFlows
from lsmodel.stress import Scenario
from lsmodel.valuation import Pool
from storage.io.cubes import split
from storage.results import record
from storage.results.tranche import (
    BestDesign,
    KnownBias,
    NoRetention,
    Retention,
    SaleRecord,
    SoldSubPool,
    SubPoolSales,
    UnsoldSubPool,
)
from storage.settings.tranche import SubPools, TrancheSettings
from tasks.cluster import Cluster, call
from tasks.cluster.shards import shard_paths
from tasks.tranche.request import TrancheRequest
from tasks.tranche.waterfall import StressedFlows

_STANDARD_BIAS = (0.9, 1.1)
_BIASES = 5
_MOST_SUB_POOLS = 8


def study_retention(request: TrancheRequest, cluster: Cluster) -> Retention | NoRetention:
    """Where the model does not apply, say why; or refuse, if the user asked for it."""
    chosen = request.settings.tranche
    if chosen.retention == "off":
        return {"applies": False, "reason": "tranche.retention is off"}
    if not request.held.any():
        return _no_retention("the pool holds no policy", chosen)
    biases = np.linspace(*(chosen.le_bias or _STANDARD_BIAS), _BIASES).round(10)
    held = np.flatnonzero(request.held)
    parts = {name: held[rows] for name, rows in _sub_pools(request.pool.take(held), chosen.sub_pools).items()}
    values = _simulate_values(request, list(parts.values()), biases, cluster)
    pool_values = values.sum(axis=0)
    means = pool_values.mean(axis=1)
    worst = means.min() if chosen.bias_correlation == 1 else values.mean(axis=2).min(axis=1).sum()
    if worst <= 0:
        reason = (
            f"with LEs x {biases[means.argmin()]:g} the pool is worth {worst:,.0f} dollars, and the model needs "
            "a positive value in the worst case"
        )
        return _no_retention(reason, chosen) | {
            "le_bias": [biases[0], biases[-1]],
            "sponsor_discount_factor": chosen.sponsor_discount_factor,
            "paths": values.shape[-1],
        }
    pooling = compare_sampled_pooling(values, chosen.sponsor_discount_factor, correlation=chosen.bias_correlation)
    errors = pooling_errors(values, pooling, chosen.sponsor_discount_factor, correlation=chosen.bias_correlation)
    design = pooling.together
    return {
        "applies": True,
        "le_bias": [biases[0], biases[-1]],
        "sponsor_discount_factor": chosen.sponsor_discount_factor,
        "paths": values.shape[-1],
        **_describe(design),
        "best": _sale_with_errors(design.best, errors.best),
        "whole": _sale_with_errors(design.whole, errors.whole),
        "worst_value_std_error": errors.whole.worst_value,
        "senior_size_std_error": errors.best.cap if np.isfinite(design.best.cap) else None,
        "gain_std_error": errors.design_gain,
        "negative_value_probability": (pool_values[means.argmin()] < 0).mean(),
        "by_bias": _by_bias(biases, pool_values, design, chosen.sponsor_discount_factor),
        "sub_pools": _compare(chosen, parts, pooling, errors),
    }


def _no_retention(reason: str, chosen: TrancheSettings) -> NoRetention:
    if chosen.retention == "required" or chosen.le_bias:
        raise InputError(f"the retention cannot be found: {reason}")
    return {"applies": False, "reason": reason}


def _sub_pools(pool: Pool, by: SubPools) -> dict[str, Ints]:
    """Rows by name, largest face first; the smallest are merged. A policy on two lives goes by the first."""
    lives = pool.lives.take(pool.policies.life)
    labels = {
        "impairment": lives.impairment,
        "carrier": pool.policies.carrier,
        "sex": np.where(lives.female, "female", "male"),
        "smoker": np.where(lives.smoker, "smoker", "non-smoker"),
        "none": np.full(len(pool), "(all)"),
    }[by]
    names, group = np.unique(labels.astype(str), return_inverse=True)
    order = np.argsort(-np.bincount(group, pool.policies.face.round()), kind="stable")
    named = order if len(order) <= _MOST_SUB_POOLS else order[: _MOST_SUB_POOLS - 1]
    parts = {str(names[at]) or "(not given)": np.flatnonzero(group == at) for at in named}
    rest = np.flatnonzero(~np.isin(group, named))
    return parts | {"(the rest)": rest} if len(rest) else parts


def _simulate_values(request: TrancheRequest, parts: list[Ints], biases: Floats, cluster: Cluster) -> Floats:
    """Present values, (sub-pool, bias, path)."""
    simulation, rate = request.settings.simulation, request.assumptions.discount
    paths = min(simulation.paths, request.settings.tranche.retention_paths)
    stressed = StressedFlows(request, split(paths, shard_paths(simulation)), cluster.threads)
    nodes = [
        call(PathCashFlows.value, flows, rate)
        for shards in (stressed.shards(request.pool.take(rows)) for rows in parts)
        for bias in biases.tolist()
        for flows in stressed.nodes(shards, Scenario("LE bias", le_scale=bias, cap_le=True))
    ]
    return np.concatenate(cluster.compute("Valuing at each LE bias", nodes)).reshape(len(parts), len(biases), paths)


def _describe(design: Design) -> BestDesign:
    return {
        "worst_value": design.whole.worst_value,
        "senior_size": design.best.cap,
        "best": _describe_sale(design.best),
        "whole": _describe_sale(design.whole),
        "gain": design.gain,
    }


def _sale_with_errors(sale: Sale, errors: Sale) -> SaleRecord:
    return {
        **_describe_sale(sale),
        "value_std_error": errors.value,
        "retained_std_error": errors.fraction_sold,
        "payoff_std_error": errors.payoff,
        "information_cost_std_error": errors.information_cost,
    }


def _describe_sale(sale: Sale) -> SaleRecord:
    return {
        "value": sale.value,
        "retained": 1 - sale.fraction_sold,
        "payoff": sale.payoff,
        "information_cost": sale.information_cost,
    }


def _by_bias(biases: Floats, values: Floats, design: Design, discount_factor: float) -> list[KnownBias]:
    """What the sponsor does once the bias is known: the share kept of the whole pool, or of the best contract."""
    known = SampledExposure(values, np.full(len(values), 1 / len(values)))
    whole, best = known.values(), known.values(design.best.cap)
    retained = [
        1 - Equilibrium(min(sale.worst_value, worth.min()), discount_factor).fraction_sold(worth)
        for sale, worth in ((design.whole, whole), (design.best, best))
    ]
    keys = ("le_scale", "value", "best_value", "whole_retained", "best_retained")
    return [
        record(KnownBias, dict(zip(keys, row, strict=True))) for row in zip(biases, whole, best, *retained, strict=True)
    ]


def _compare(chosen: TrancheSettings, parts: dict[str, Ints], pooling: Pooling, errors: PoolingErrors) -> SubPoolSales:
    return {
        "by": chosen.sub_pools,
        "bias_correlation": chosen.bias_correlation,
        "sell": None if len(parts) == 1 else "together" if pooling.gain >= 0 else "apart",
        "payoff_together": pooling.together.best.payoff,
        "payoff_apart": pooling.payoff_apart,
        "payoff_together_std_error": errors.best.payoff,
        "payoff_apart_std_error": errors.payoff_apart,
        "gain": pooling.gain,
        "gain_std_error": errors.pooling_gain,
        "parts": [
            _sub_pool(name, len(rows), design)
            for (name, rows), design in zip(parts.items(), pooling.apart, strict=True)
        ],
    }


def _sub_pool(name: str, policies: int, design: Design | None) -> SoldSubPool | UnsoldSubPool:
    if design is None:
        reason = "its worst-case value is not positive, so alone it finds no buyer"
        return UnsoldSubPool(name=name, policies=policies, applies=False, reason=reason)
    return record(SoldSubPool, {"name": name, "policies": policies, "applies": True}, _describe(design))
