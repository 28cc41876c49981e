"""What a comparison works from: two sound runs, their policies, and the change between their paths."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats
from lsmodel.stress import deepest_shortfall
from lsmodel.stress.comparison import PathOutcomes, Risk, errors_of_change, risk_of
from lsmodel.stress.doubtful_claims import doubtful_cash
from lsmodel.valuation.pool import NO_LIFE
from lsmodel.valuation.values import GONE
from storage.runs.run import Run, StoredChunk
from storage.settings import Settings
from tasks.cluster import Cluster, call
from tasks.stress.concentration import policy_labels


@dataclass(frozen=True, eq=False)
class Side:
    """One of the two runs. `policies` is indexed by id, in its order, and `lives` has the ids of those still held."""

    run: Run
    policies: pd.DataFrame
    lives: frozenset[str]
    chunks: list[tuple[StoredChunk, StoredChunk]]

    @property
    def held(self) -> pd.DataFrame:
        return self.policies[self.policies["held"]]


@dataclass(frozen=True, eq=False)
class CompareRequest:
    """`confidence` is that of the tail and of the premium reserve."""

    before: Side
    after: Side
    confidence: float

    @property
    def shared_lives(self) -> int:
        return len(self.before.lives & self.after.lives)

    @property
    def same_seed(self) -> bool:
        return self.before.run.settings.simulation.seed == self.after.run.settings.simulation.seed


def read_compare_request(before: Run, after: Run, settings: Settings) -> CompareRequest:
    return CompareRequest(_side(before), _side(after), settings.stress.confidence)


def _side(run: Run) -> Side:
    pool, valued = run.pool(), run.policies()
    terms, held = pool.policies, ~valued["status"].isin(GONE).to_numpy()
    policies = policy_labels(pool, pool.faces(run.as_of)).assign(
        value=valued["value"],
        held=held,
        in_force=valued["status"] == "in force",
        entry_price=np.where(np.isnan(terms.asking_price), terms.purchase_price, terms.asking_price),
        sale_price=terms.sale_price,
    )
    lives = np.concatenate([terms.life[held], terms.life_2[held & (terms.life_2 != NO_LIFE)]])
    chunks = list(zip(run.chunks("values"), run.chunks("paths"), strict=True))
    return Side(run, policies.set_index("policy_id").sort_index(), frozenset(pool.lives.life_id[lives]), chunks)


@dataclass(frozen=True)
class Measured:
    """A run's risk, on the first `paths` of its paths."""

    paths: int
    risk: Risk


@dataclass(frozen=True)
class ComparedPaths:
    before: Measured
    after: Measured
    std_errors: Risk


def compare_paths(request: CompareRequest, cluster: Cluster) -> ComparedPaths:
    """Runs with one seed are compared on the paths that both have, since the rest would only add noise."""
    before, after = _outcomes(request.before, cluster), _outcomes(request.after, cluster)
    if request.same_seed:
        common = slice(min(len(before), len(after)))
        before, after = before.take(common), after.take(common)
    return ComparedPaths(
        before=Measured(len(before), risk_of(before, request.confidence)),
        after=Measured(len(after), risk_of(after, request.confidence)),
        std_errors=errors_of_change(before, after, request.confidence, paired=request.same_seed),
    )


def _outcomes(side: Side, cluster: Cluster) -> PathOutcomes:
    doubtful = doubtful_cash(side.run.pool(), side.run.assumptions(), side.run.months)
    nodes = [call(_read, *pair, doubtful) for pair in side.chunks]
    return PathOutcomes.concatenate(cluster.compute("Reading paths", nodes))


def _read(values: StoredChunk, paths: StoredChunk, doubtful: Floats) -> PathOutcomes:
    return PathOutcomes(values.read()["present_value"], deepest_shortfall(paths.cash_flows().net() - doubtful))
