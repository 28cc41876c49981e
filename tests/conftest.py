import gc
import json
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

_SCRATCH = tempfile.TemporaryDirectory(prefix="lsmodel-tests-", ignore_cleanup_errors=True)
for _name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[_name]
os.environ |= {
    "PREFECT_HOME": f"{_SCRATCH.name}/prefect",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "DO_NOT_TRACK": "1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "LSMODEL_CACHE_DIR": f"{_SCRATCH.name}/cache",
    "OPENBLAS_NUM_THREADS": "1",
}
# Many tests start the command. Each start would otherwise compile the source again, and an installed wheel its kernels.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "kernels"))
# As in the command, the collector would spend its time on the libraries' own objects.
gc.set_threshold(50_000)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share fixtures, and so a worker. The manual's pages share nothing."""
    for item in items:
        if item.path.name != "test_docs.py":
            item.add_marker(pytest.mark.xdist_group(item.nodeid.partition("::")[0]))


@pytest.fixture(scope="session")
def data():
    """The folder of real mortality files, which is not part of the project."""
    folder = Path(os.environ.get("LSMODEL_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("LSMODEL_REQUIRE_DATA") else pytest.skip
        stop("the folder of real mortality files is absent; name it in LSMODEL_DATA")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run a command in this process, and check its exit code. It prints all its details, unless `short`."""
    from flows.cli import app

    def run(*arguments, code=0, short=False):
        words = [str(argument) for argument in arguments]
        if not short and words and not words[0].startswith("-"):
            words.insert(1, "--details")
        result = CliRunner().invoke(app, words)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture(scope="session")
def cli_json(cli):
    return lambda *arguments, code=0: json.loads(cli(*arguments, "--json", code=code).stdout)


@pytest.fixture(scope="session")
def sample(cli, tmp_path_factory):
    """A folder with a synthetic pool of 40 policies."""
    folder = tmp_path_factory.mktemp("sample")
    cli("sample", "--policies", 40, "--seed", 3, "--out", folder)
    return folder


@pytest.fixture(scope="session")
def sample_run(cli, sample, tmp_path_factory):
    """The sample's run on 1,000 paths. Tests share it: copy it before you change it or add a stage."""
    out = tmp_path_factory.mktemp("runs") / "sample"
    files = (sample / "policies.csv", "--premiums", sample / "premiums.csv")
    cli("value", *files, "--as-of", "2026-01-01", "--out", out, "--direct", "--set", "simulation.paths=1000")
    return out


@pytest.fixture(scope="session")
def trend():
    """The default trend: the DEJD on the embedded history."""
    from storage.settings import Settings
    from tasks.fit.trend import find_trend

    return find_trend(Settings())
