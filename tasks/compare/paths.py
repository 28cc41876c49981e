"""The stage that reads each run's paths on the workers, and measures the change between them."""

from dataclasses import dataclass

from lsmodel.stress import deepest_shortfall
from lsmodel.stress.comparison import PathOutcomes, Risk, errors_of_change, risk_of
from storage.runs.run import StoredChunk
from tasks.cluster import Cluster, call
from tasks.compare.request import CompareRequest, Side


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
    return PathOutcomes.concatenate(cluster.compute("Reading paths", [call(_read, *pair) for pair in side.chunks]))


def _read(values: StoredChunk, paths: StoredChunk) -> PathOutcomes:
    return PathOutcomes(values.read()["present_value"], deepest_shortfall(paths.cash_flows().net()))
