"""If a library changes a private part on which lsmodel rests, lsmodel gets slower, or says what to install."""

import contextlib
import os
import subprocess
import sys

import pytest
from distributed.comm import inproc

from flows.runtime import temporary_server
from lsmodel.errors import RunError
from storage.settings.cluster import ClusterSettings
from tasks.cluster import call
from tasks.cluster.connection import Connection
from tests.processes import LOOPBACK, ROOT


@pytest.mark.parametrize("gone", ["InTreeCacheLocator", "CacheImpl.filename_base", "Cache._load_overload"])
def test_a_kernel_runs_without_numbas_cache(gone, tmp_path):
    program = f"import numba.core.caching as c; del c.{gone}; from lsmodel._jit.compiled import exp; print(exp(0.0))"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", program], env=environment, cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "1.0\n", done.stderr
    assert done.stderr.count("install 'numba") == 1


def test_a_cluster_starts_without_dasks_private_parts(monkeypatch):
    monkeypatch.setattr(inproc.Manager, "ip", LOOPBACK)
    monkeypatch.delattr(inproc.global_manager, "_ip")
    monkeypatch.setattr("distributed.gc.disable_gc_diagnosis", lambda: None)
    with contextlib.closing(Connection(None, None, 1, ClusterSettings(), print, lambda: None)) as local:
        assert list(local.results([call(sum, (1, 2))])) == [(0, 3)]


def test_a_prefect_whose_server_has_moved_is_named(monkeypatch):
    *python, code = temporary_server.command_for(temporary_server.serve)
    moved = "import sys; sys.modules['prefect.server.api.server'] = None; "
    monkeypatch.setattr(temporary_server, "command_for", lambda _: [*python, moved + code])
    with pytest.raises(RunError, match=r"install 'prefect.*use --direct"):
        temporary_server.TemporaryServer().url({}, 300)
