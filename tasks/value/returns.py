"""The stages that find a pool's returns and gains, and its IRR on each path. No sum depends on the tape's order."""

import math

import numpy as np

from lsmodel.arrays import Bools, Floats, Texts
from lsmodel.returns.history import LAPSE, MATURITY, SALE
from lsmodel.returns.irr import pool_rates
from lsmodel.returns.policies import PolicyReturns, PoolReturns
from lsmodel.simulation import PathCashFlows
from lsmodel.simulation.risk import QUANTILES
from lsmodel.valuation import PolicyValues
from lsmodel.valuation.values import GONE
from storage.results.layout import CUBES
from storage.results.value import AskingPrices, Gain, LeftOut, ReturnsSummary, SimulatedReturns
from storage.runs.run import StoredChunk
from tasks.cluster import Cluster, Node, call, shared
from tasks.paths import path_drivers, pool_totals
from tasks.value.expected import Expected
from tasks.value.request import StartedRun
from tasks.value.simulate import Simulated


def simulate_returns(started: StartedRun, expected: Expected, simulated: Simulated, cluster: Cluster) -> Floats:
    """The run's cube holds every policy. If some are left out, the smaller part is simulated on the same draws."""
    counted, has_future = expected.returns.counted, np.isin(expected.values.status, ("in force", "receivable"))
    chunks = [StoredChunk(started.writer.path / CUBES, chunk) for chunk in simulated.chunks if chunk.group == "paths"]
    others = has_future & ~counted
    if counted.sum() < others.sum():
        futures = [call(_net, own) for own in _simulated(started, counted, chunks, cluster)]
    elif others.any():
        rest = zip(chunks, _simulated(started, others, chunks, cluster), strict=True)
        futures = [call(_stored_net, chunk, flows) for chunk, flows in rest]
    else:
        futures = [call(_stored_net, chunk, None) for chunk in chunks]
    past = shared(expected.returns.past)
    return np.concatenate(cluster.compute("Solving for returns", [call(pool_rates, past, net) for net in futures]))


def _simulated(started: StartedRun, rows: Bools, chunks: list[StoredChunk], cluster: Cluster) -> list[Node]:
    simulation, assumptions, months = started.request.settings.simulation, started.assumptions, started.months
    assumed = shared(assumptions)
    drivers = [call(path_drivers, assumed, simulation, months, chunk.rows) for chunk in chunks]
    return pool_totals(started.pool.take(rows), assumptions, simulation, months, drivers, threads=cluster.threads)


def _net(flows: PathCashFlows) -> Floats:
    return flows.net()


def _stored_net(chunk: StoredChunk, without: PathCashFlows | None) -> Floats:
    stored = chunk.read("premiums", "benefits")
    cents = stored["benefits"] - stored["premiums"]
    return (cents if without is None else cents - without.benefit_cents + without.premium_cents) / 100


def find_returns(started: StartedRun, expected: Expected, simulated: Simulated, cluster: Cluster) -> ReturnsSummary:
    returns, value, rate = expected.returns, expected.values.value, started.assumptions.discount_rate
    policies, counted = returns.policies, returns.counted
    irr = _rate(returns.past, returns.future)
    by_path = None if irr is None else simulate_returns(started, expected, simulated, cluster)
    left_out: list[LeftOut] = [
        {"reason": reason, "policies": int(rows.sum()), "value": math.fsum(value[rows])}
        for reason, rows in _groups(policies.no_irr_reason, ~counted).items()
    ]
    gains = _gains(policies, started.pool.policies.purchase_price, value)
    costed, stopping = ~np.isnan(policies.cost), policies.stop_paying_gain > 0
    return {
        "irr_since_purchase": irr,
        "reason": None if irr is not None else _reason(left_out, any_counted=bool(counted.any())),
        "policies": int(counted.sum()),
        "left_out": left_out,
        "premium_sources": [
            {"source": source, "policies": int(rows.sum()), "premiums": _sum(policies.premiums_since_purchase[rows])}
            for source, rows in _groups(policies.premium_source, costed).items()
        ],
        "simulation": None if by_path is None else _distribution(by_path, rate),
        "cost": math.fsum(gain["cost"] for gain in gains.values()) if gains else None,
        "unrealised_gain": _sum(policies.unrealised_gain) if gains else None,
        "realised_gain": _sum(policies.realised_gain) if gains else None,
        "gains": gains,
        # Expected cash flows are worth their value at the rate that gave it.
        "forward_irr_at_value": rate if math.fsum(value) > 0 else None,
        "asking": _asking(returns, expected.values),
        "stop_paying": {"policies": int(stopping.sum()), "gain": _sum(policies.stop_paying_gain)},
    }


def _sum(dollars: Floats) -> float:
    return math.fsum(dollars[~np.isnan(dollars)])


def _rate(past: Floats, future: Floats) -> float | None:
    rate = float(pool_rates(past, future[None])[0])
    return rate if math.isfinite(rate) else None


def _groups(labels: Texts, among: Bools) -> dict[str, Bools]:
    return {label: among & (labels == label) for label in sorted(set(labels[among]))}


def _reason(left_out: list[LeftOut], *, any_counted: bool) -> str:
    if any_counted:
        return "no rate balances what was paid against what is received"
    found = "; ".join(f"{group['reason']}: {group['policies']:,}" for group in left_out)
    return f"it needs a purchase_price and a purchase_date on the tape, and no policy can be counted ({found})"


def _distribution(rates: Floats, discount_rate: float) -> SimulatedReturns:
    quantiles = np.quantile(rates, QUANTILES, method="inverted_cdf").tolist()
    return {
        "quantiles": dict(zip(map(str, QUANTILES), quantiles, strict=True)),
        "chance_of_loss": float((rates < 0).mean()),
        "chance_under_discount_rate": float((rates < discount_rate).mean()),
    }


def _gains(policies: PolicyReturns, price: Floats, value: Floats) -> dict[str, Gain]:
    held, ended = ~np.isnan(policies.unrealised_gain), ~np.isnan(policies.realised_gain)
    groups = {"held": held} | {ending: ended & (policies.ended_by == ending) for ending in (MATURITY, SALE, LAPSE)}
    worth = np.where(held, value, 0) + policies.proceeds
    return {
        name: {
            "policies": int(rows.sum()),
            "purchase_price": _sum(price[rows]),
            "premiums": _sum(policies.premiums_since_purchase[rows]),
            "cost": _sum(policies.cost[rows]),
            "worth": _sum(worth[rows]),
            "gain": _sum(worth[rows] - policies.cost[rows]),
        }
        for name, rows in groups.items()
        if rows.any()
    }


def _asking(returns: PoolReturns, values: PolicyValues) -> AskingPrices | None:
    prices = returns.policies.asking_price
    if not (offered := ~np.isnan(prices) & ~np.isin(values.status, GONE)).any():
        return None
    price = _sum(prices[offered])
    return {
        "policies": int(offered.sum()),
        "price": price,
        "value": _sum(values.value[offered]),
        "forward_irr": _rate(np.array([-price]), returns.on_offer),
    }
