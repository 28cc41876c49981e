"""A built wheel, installed away from the checkout, writes out the examples and runs the demo through Prefect."""

import json
import os
import site
import subprocess
import sys
from pathlib import Path


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_an_installed_wheel_has_the_examples_and_runs_the_demo_and_no_library_speaks(tmp_path):
    root, installed = Path(__file__).parents[1], tmp_path / "installed"
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=root, check=True)
    [wheel] = tmp_path.glob("*.whl")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index", "--target", installed, wheel]
    subprocess.run(pip, check=True)
    # -S skips the .pth file of an editable install, so nothing can be imported from the checkout.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(installed), *site.getsitepackages()])}
    lsmodel = [sys.executable, "-S", installed / "bin" / "lsmodel"]
    subprocess.run([*lsmodel, "examples"], cwd=tmp_path, env=environment, check=True)
    assert contents(tmp_path / "examples") == contents(root / "examples")

    command = [*lsmodel, "demo", "--json", "--set", "simulation.paths=1000"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    said = [line for line in done.stderr.splitlines() if not line.endswith("...")]
    assert [line for line in said if not line.startswith("Compiling")] == []
    summary = json.loads(done.stdout)
    assert Path(summary["run"]) == tmp_path / "lsmodel-demo" / "run"
    assert summary["value"] > 0
