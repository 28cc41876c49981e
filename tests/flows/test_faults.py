"""Runs on a Dask scheduler and workers that were started apart, with processes killed on the way."""

import contextlib
import json
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor

import fsspec
import pytest
import xarray as xr
from distributed import Client

from flows.api import open_run
from tasks.cluster import client as cluster
from tests.processes import LOOPBACK, ON_LOOPBACK, eventually, free_port, listens, python


class Farm:
    def __init__(self, folder, processes):
        self.folder, self.processes, self.port, self.workers = folder, processes, free_port(), []
        self.address = f"tcp://{LOOPBACK}:{self.port}"
        self.scheduler = None

    def start(self, *arguments, env=None):
        return self.processes.enter_context(python("-m", *arguments, log=self.folder / "log", env=env))

    def add_worker(self, **env):
        options = ("--nthreads", 1, "--no-nanny", "--preload", "tests.flows.worker_trap")
        self.workers.append(self.start("dask", "worker", self.address, *options, *ON_LOOPBACK, env=env))

    def settle(self, workers=0):
        """Have a scheduler and at least so many workers running, and wait until it knows of just these."""
        if self.scheduler is None or self.scheduler.poll() is not None:
            self.scheduler = self.start("dask", "scheduler", "--port", self.port, *ON_LOOPBACK)
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < workers:
            self.add_worker()
        with Client(self.address, timeout=300, set_as_default=False) as client:
            eventually(lambda: len(client.nthreads()) == len(self.workers))

    def caught(self):
        """The worker that is held in mid-run."""
        file = eventually(lambda: next(self.folder.glob("caught-*"), None))
        return next(worker for worker in self.workers if file.name == f"caught-{worker.pid}")

    def release(self):
        for file in [*self.folder.glob("caught-*"), *self.folder.glob("trap")]:
            file.unlink()

    @contextlib.contextmanager
    def in_mid_run(self, fault):
        """Call `fault` with the worker that is caught by the run that the block makes."""
        (self.folder / "trap").touch()
        with ThreadPoolExecutor(1) as thread:
            struck = thread.submit(lambda: fault(self.caught()))
            yield
            struck.result()
        self.release()


def kill(*processes):
    for process in processes:
        process.kill()
        process.wait()


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    with contextlib.ExitStack() as processes, pytest.MonkeyPatch.context() as patch:
        farm = Farm(tmp_path_factory.mktemp("farm"), processes)
        farm.s3_port = free_port()
        for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
            patch.setenv(name, "dummy")
        patch.setenv("AWS_ENDPOINT_URL", f"http://{LOOPBACK}:{farm.s3_port}")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        yield farm


@pytest.fixture
def value(sample, tmp_path):
    def arguments(*more, out=tmp_path / "run"):
        files = (sample / "policies.csv", "--premiums", sample / "premiums.csv")
        sizes = ("--set", "simulation.paths=1000", "--set", "simulation.shard_paths=130")
        return ("value", *files, "--as-of", "2026-01-01", "--out", out, "--direct", *sizes, *more)

    return arguments


def assert_same_bits(run, other):
    xr.testing.assert_identical(open_run(run).cube("paths").load(), open_run(other).cube("paths").load())


def test_a_book_runs_on_s3_and_is_stressed_from_there(farm, cli_json, sample, sample_run, tmp_path):
    farm.start("moto.server", "--host", LOOPBACK, "--port", farm.s3_port)
    farm.settle(2)
    eventually(lambda: listens(farm.s3_port))
    store = fsspec.filesystem("s3", endpoint_url=f"http://{LOOPBACK}:{farm.s3_port}", use_listings_cache=False)
    store.mkdir("fund")
    book, on_farm = shutil.copytree(sample, tmp_path / "book"), ("--direct", "--scheduler", farm.address)
    settings = '[simulation]\npaths = 1000\nshard_paths = 500\n[book]\nruns = "s3://fund/runs"\n'
    (book / "lsmodel.toml").write_text(settings)
    (tmp_path / "scenarios.toml").write_text('[[scenario]]\nname = "longer"\nle_scale = 1.1\n')
    mistyped = cli_json("revalue", book, "--as-of", "2026-01-01", "--direct", "--set", "book.runs=s3://fnud", code=2)
    assert "cannot write s3://fnud/2026-01-01" in mistyped["error"]
    cli_json("revalue", book, "--as-of", "2026-01-01", *on_farm, "--set", "simulation.seed=2")
    run = cli_json("revalue", book, "--as-of", "2026-01-01", *on_farm)["run"]
    assert (run, store.ls("fund/runs")) == ("s3://fund/runs/2026-01-01", ["fund/runs/2026-01-01"])
    assert_same_bits(run, sample_run)
    [longer] = cli_json("stress", run, "--scenarios", tmp_path / "scenarios.toml", *on_farm)["scenarios"]
    assert 0 < longer["value"] < open_run(run).summary["value"]
    store.rm("fund/runs/2026-01-01/cubes.zarr/paths/premiums/c/1/0")
    assert "premiums/c/1/0" in cli_json("stress", run, *on_farm, code=2)["error"]
    night = cli_json("revalue", book, "--as-of", "2026-02-01", *on_farm, "--set", "book.keep_cubes_days=0")
    assert abs(night["roll_forward"]["unexplained"]) < 0.01 < night["roll_forward"]["opening"]
    assert not store.glob("fund/runs/2026-01-01/**/*.zarr")


def test_a_killed_driver_is_resumed_from_its_finished_chunks_unless_the_inputs_changed(
    farm, cli, value, sample_run, tmp_path
):
    farm.settle(2)
    run, changed = tmp_path / "run", tmp_path / "changed"
    with farm.in_mid_run(lambda _: kill(driver)):
        driver = farm.start("flows", *value("--scheduler", farm.address))
    farm.settle(2)
    assert "unfinished" in cli("stress", run, "--direct", code=2).stderr
    starts = [json.loads(receipt.read_text())["start"] for receipt in run.glob("unfinished/values-*")]
    finished = min(starts) // 130
    chunk = f"cubes.zarr/paths/benefits/c/{finished}/0"
    written = (run / chunk).stat().st_mtime_ns
    shutil.copytree(run, changed, ignore=shutil.ignore_patterns(".*", "*.partial"))
    cli(*value())
    assert (run / chunk).stat().st_mtime_ns == written
    assert_same_bits(run, sample_run)
    cli(*value("--set", "simulation.seed=2", out=changed))
    assert not (open_run(changed).path_values() == open_run(run).path_values()).any()


def test_a_killed_worker_changes_no_bit(farm, cli, value, sample_run, tmp_path):
    farm.settle(2)
    with farm.in_mid_run(kill):
        cli(*value("--scheduler", farm.address))
    assert_same_bits(tmp_path / "run", sample_run)


def test_a_worker_with_another_version_is_refused_whether_it_joins_late_or_early(farm, cli, value, tmp_path):
    def replace_workers(_):
        farm.add_worker(PRETENDED_VERSION="0.0.1")
        kill(*farm.workers[:-1])

    farm.settle(1)
    with farm.in_mid_run(replace_workers):
        late = cli(*value("--scheduler", farm.address), code=1).stderr
    early = cli(*value("--scheduler", farm.address, out=tmp_path / "other"), code=1).stderr
    assert "has lsmodel version 0.0.1" in late
    assert "worker at tcp://127.0.0.1" in early
    assert [path.name for path in tmp_path.iterdir()] == ["run"]
    assert not (tmp_path / "run" / "manifest.json").exists()
    kill(*farm.workers)


def test_a_scheduler_with_no_workers_or_that_dies_is_an_error(farm, cli, value, tmp_path):
    kill(*farm.workers)
    farm.settle()
    impatient = value("--scheduler", farm.address, "--set", "cluster.wait_seconds=1")
    assert "had no workers for 1 seconds" in cli(*impatient, code=1).stderr
    farm.settle(1)
    command, log = ("-m", "flows", *value("--scheduler", farm.address)), tmp_path / "log"
    with farm.in_mid_run(lambda _: kill(farm.scheduler)), python(*command, log=log) as driver:
        assert driver.wait() == 1
    assert f"lost the Dask scheduler at {farm.address}" in log.read_text()
    assert "Traceback" not in log.read_text()
    kill(*farm.workers)


def test_an_unreachable_scheduler_is_an_error_before_anything_is_written(cli, value, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        address = f"tcp://{LOOPBACK}:{reserved.getsockname()[1]}"
        assert f"cannot reach a Dask scheduler at {address}" in cli(*value("--scheduler", address), code=1).stderr
    assert not any(tmp_path.iterdir())
