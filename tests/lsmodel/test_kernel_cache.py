import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lsmodel

KERNEL = """
from lsmodel.callee import STEP, twice
from lsmodel._jit.compiled import kernel

@kernel
def result(x):
    return twice(x) + STEP
"""
CALLEE = """
from lsmodel._jit.compiled import inlined

STEP = 1

@inlined
def twice(x):
    return 2 * x
"""
PROGRAM = "from lsmodel.caller import result; print(result(10), len(result.for_python.stats.cache_hits))"


@pytest.mark.parametrize("shared_cache", [False, True])
def test_a_kernel_is_compiled_again_when_only_its_callee_has_changed(tmp_path, shared_cache):
    package = tmp_path / "lsmodel"
    package.mkdir()
    shutil.copy(lsmodel.__file__, package)
    shutil.copytree(
        Path(lsmodel.__file__).with_name("_jit"), package / "_jit", ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "caller.py").write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache") if shared_cache else ""}

    def value_and_cache_hits(callee):
        (package / "callee.py").write_text(callee)
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert value_and_cache_hits(CALLEE) == ["21", "0"]
    assert value_and_cache_hits(CALLEE) == ["21", "1"]
    assert value_and_cache_hits(CALLEE.replace("2 * x", "3 * x")) == ["31", "0"]


def test_only_a_run_that_compiles_tells_of_the_wait(tmp_path):
    program = (
        "import logging; logging.basicConfig(level='INFO'); from lsmodel._jit.compiled import exp; exp(1.0); exp(1)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", program]
    runs = [subprocess.run(command, env=environment, capture_output=True, text=True, check=True) for _ in range(2)]
    assert [run.stderr.count("Compiling for this processor") for run in runs] == [1, 0]
