"""Graphs on the command's own threads."""

import operator
import subprocess
import sys

import pytest

from tasks.cluster import Cluster, call, shared, tree_reduce
from tests.processes import ROOT


def test_results_come_in_order_and_a_shared_node_runs_once():
    runs = []
    ten = call(lambda: runs.append(1) or 10)
    nodes = [call(operator.mul, ten, shared(x)) for x in range(20)]
    with Cluster() as cluster:
        assert cluster.compute("Adding", [*nodes, tree_reduce(operator.add, nodes)]) == [*range(0, 200, 10), 1900]
    assert runs == [1]


def test_a_failure_is_raised_as_itself_and_nothing_that_needs_it_runs():
    later = []
    with Cluster() as cluster:
        with pytest.raises(ZeroDivisionError):
            cluster.compute("Dividing", [call(later.append, call(operator.truediv, 1, 0))])
        assert cluster.run("Going on", lambda: later) == []


def test_a_valuation_loads_no_library_that_it_may_not_need():
    late = ["distributed", "matplotlib", "prefect", "scipy.optimize", "scipy.stats", "xarray"]
    program = f"import sys, flows.cli, flows.value; print([x for x in {late} if x in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True) == "[]\n"
