"""Runs on a Dask scheduler and workers that were started apart and joined by TLS, with processes killed on the way."""

import ctypes
import itertools
import json
import os
import shutil
import signal
import socket
import ssl
import sys
import time

import dask
import httpx
import pytest
import xarray as xr
from distributed import Client, LocalCluster, Security

from flows.api import open_run
from storage.settings.cluster import ClusterSettings
from tasks.cluster import call, connection, frozen
from tasks.cluster import client as cluster
from tests.farm import kill, open_farm
from tests.processes import LOOPBACK, eventually, forked, object_store
from tests.relay import Relay


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("farm")
    with object_store(folder) as store, open_farm(folder) as farm:
        farm.store = store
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
    farm.settle(2)
    store = farm.store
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


def test_a_client_without_the_clusters_certificate_is_refused(farm):
    farm.settle(2)
    other, authority = Security.temporary(), str(farm.folder / "cert.pem")

    class NoCertificate(Security):
        def get_connection_args(self, role):
            context = ssl.create_default_context(cafile=authority)
            context.check_hostname = False
            return {"ssl_context": context}

    stranger = Security(
        tls_ca_file=authority, tls_client_cert=other.tls_client_cert, tls_client_key=other.tls_client_key
    )
    for security in (NoCertificate(), stranger):
        with pytest.raises(OSError):
            Client(farm.address, security=security, timeout=1, set_as_default=False)
    with Client(farm.address, set_as_default=False) as client:
        assert len(client.nthreads()) == 2


def test_eight_workers_with_no_folder_in_common_change_no_bit_when_one_is_killed_and_one_joins_late(
    farm, cli, cli_json, value, sample_run, tmp_path
):
    def replace(worker):
        farm.add_worker()
        farm.settle()
        kill(worker)

    farm.settle(8)
    farm.store.mkdir("eight")
    run, scenarios = "s3://eight/run", tmp_path / "scenarios.toml"
    with farm.in_mid_run(replace):
        cli(*value("--scheduler", farm.address, out=run))
    assert_same_bits(run, sample_run)
    farm.settle()
    assert len(farm.workers) == 8
    scenarios.write_text("".join(f'[[scenario]]\nname = "{n}"\nle_add_months = {n}\n' for n in range(1, 9)))
    sweep, here = ("--scenarios", scenarios, "--direct"), shutil.copytree(sample_run, tmp_path / "here")
    swept = cli_json("stress", run, *sweep, "--scheduler", farm.address)["scenarios"]
    alone = cli_json("stress", here, *sweep)["scenarios"]
    assert [(x["value"], x["mean"]) for x in swept] == [(x["value"], x["mean"]) for x in alone]
    assert len({x["mean"] for x in swept}) == 8
    kill(*farm.workers[1:])


def test_a_worker_with_another_version_is_refused_whether_it_joins_late_or_early(farm, cli, value, tmp_path):
    def replace_workers(_):
        farm.add_worker(PRETENDED_VERSION="0.0.1")
        kill(*farm.workers[:-1])

    farm.settle(1)
    with farm.in_mid_run(replace_workers):
        late = cli(*value("--scheduler", farm.address), code=1).stderr
    early = cli(*value("--scheduler", farm.address, out=tmp_path / "other"), code=1).stderr
    assert "has lsmodel version 0.0.1" in late
    assert "worker at tls://127.0.0.1" in early
    assert [path.name for path in tmp_path.iterdir()] == ["run"]
    assert not (tmp_path / "run" / "manifest.json").exists()
    kill(*farm.workers)


def test_the_shards_of_a_worker_that_is_frozen_or_whose_link_stalls_or_is_cut_go_to_another(
    farm, cli, value, sample_run, tmp_path, caplog
):
    def strike(worker):
        """The run cannot end while this worker is caught, so the others join it with work still to do."""
        for relay in (stalling, cut):
            farm.add_worker(port=relay.port)
        farm.settle(4)
        stalling.flowing.clear()
        cut.cut()
        time.sleep(2)  # So the stalled worker is noticed first, while the frozen one holds up the run.
        os.kill(worker.pid, signal.SIGSTOP)

    kill(*farm.workers)
    farm.settle(1)
    with Relay(farm.port) as stalling, Relay(farm.port) as cut, farm.in_mid_run(strike):
        cli(*value("--scheduler", farm.address, "--set", "cluster.wait_seconds=10"))
    assert caplog.text.count("has not answered for 10 seconds") >= 2
    os.kill(farm.workers[0].pid, signal.SIGCONT)
    eventually(lambda: not farm.workers[0].is_alive())
    assert_same_bits(tmp_path / "run", sample_run)
    kill(*farm.workers)


def test_a_local_worker_is_replaced_if_it_is_frozen_but_not_if_it_is_only_too_busy_to_answer(
    tmp_path, caplog, monkeypatch
):
    def freeze_once():
        if not (tmp_path / "pid").exists():
            (tmp_path / "new").write_text(str(os.getpid()))
            (tmp_path / "new").rename(tmp_path / "pid")
            while not (tmp_path / "busy").exists():
                time.sleep(0.05)
            time.sleep(2)
            os.kill(os.getpid(), signal.SIGSTOP)
        return "done"

    def let_no_other_thread_run_until_the_frozen_worker_has_gone():
        while not (tmp_path / "pid").exists():
            time.sleep(0.05)
        pid, library = int((tmp_path / "pid").read_text()), ctypes.PyDLL(None)
        (tmp_path / "busy").touch(exist_ok=False)
        sys.setswitchinterval(1000)
        while library.kill(pid, 0) == 0:
            sum(range(500_000))
            library.usleep(20_000)
        sys.setswitchinterval(0.005)
        return "done"

    monkeypatch.setattr(frozen, "_LEAST_SECONDS", 4)
    works = [call(freeze_once), call(let_no_other_thread_run_until_the_frozen_worker_has_gone)]
    with (
        dask.config.set({"distributed.comm.require-encryption": False}),
        cluster.Cluster(workers=2, settings=ClusterSettings(wait_seconds=4)) as local,
    ):
        assert local.compute("Working", works) == ["done", "done"]
    assert caplog.text.count("has not answered") == 1


def test_a_scheduler_with_no_workers_or_that_dies_or_restarts_is_an_error_and_the_run_goes_on_later(
    farm, cli, value, sample_run, tmp_path
):
    def restart(_):
        kill(farm.scheduler, *farm.workers)
        farm.settle(1)

    kill(*farm.workers)
    farm.settle()
    impatient = value("--scheduler", farm.address, "--set", "cluster.wait_seconds=1")
    assert "had no workers for 1 seconds" in cli(*impatient, code=1).stderr
    for name, fault in {"dies": lambda _: kill(farm.scheduler, *farm.workers), "restarts": restart}.items():
        farm.settle(1)
        command, log = value("--scheduler", farm.address, out=tmp_path / name), tmp_path / f"{name}.log"
        with forked("flows", *command, log=log) as driver, farm.in_mid_run(fault):
            driver.join()
        assert driver.exitcode == 1
        assert f"lost the Dask scheduler at {farm.address}" in log.read_text()
        assert "Traceback" not in log.read_text()
    cli(*command)
    assert_same_bits(tmp_path / "restarts", sample_run)
    kill(*farm.workers)


def test_a_store_that_is_slow_or_refuses_for_a_time_loses_nothing(farm, cli, value, sample_run, monkeypatch):
    def refusal(code):
        body = f"<Error><Code>{code}</Code><Message>Not now</Message></Error>"
        return f"HTTP/1.1 503 Busy\r\nConnection: close\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()

    def unsteady(data):
        if data.startswith((b"PUT /", b"GET /", b"POST /")) and (number := next(requests)) % 20 == 0:
            if number == 20:
                time.sleep(2)
            return refusal("SlowDown")
        return None

    def failing_in_the_swap(data):
        if b"x-amz-copy-source" in data.lower() and b"/paths/" in data:
            relay.answer = lambda _: refusal("ServiceUnavailable")

    farm.store.mkdir("unsteady")
    run, requests, store = "s3://unsteady/run", itertools.count(), type(farm.store)
    with Relay(int(os.environ["AWS_ENDPOINT_URL"].rpartition(":")[2])) as relay, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", f"http://{LOOPBACK}:{relay.port}")
        patch.setenv("AWS_MAX_ATTEMPTS", "1")
        store.clear_instance_cache()
        relay.answer = unsteady
        cli(*value("--set", "simulation.paths=10", out=run))
        assert next(requests) > 40
        relay.answer = failing_in_the_swap
        error = cli(*value("--overwrite", "--set", "simulation.shard_paths=500", out=run), code=1).stderr
    assert "the store did not answer, or was too busy" in error
    store.clear_instance_cache()
    assert_same_bits(run, sample_run)
    assert farm.store.ls("unsteady") == ["unsteady/run"]


def test_an_unreachable_scheduler_is_an_error_before_anything_is_written(cli, value, tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_CONNECT_SECONDS", 1)
    with socket.socket() as reserved:
        reserved.bind((LOOPBACK, 0))
        address = f"tls://{LOOPBACK}:{reserved.getsockname()[1]}"
        assert f"cannot reach a Dask scheduler at {address}" in cli(*value("--scheduler", address), code=1).stderr
    assert not any(tmp_path.iterdir())


def test_a_worker_that_is_paused_for_memory_is_named_and_ends_the_command(farm, cli, value, caplog):
    kill(*farm.workers)
    farm.add_worker("--memory-limit", "50MiB")
    farm.settle(1)
    impatient = ("--set", "cluster.wait_seconds=1")
    error = cli(*value("--scheduler", farm.address, *impatient), code=1).stderr
    assert "is paused for lack of memory" in error
    assert "of its 50.00 MiB" in error
    assert "Waiting for it" in caplog.text
    kill(*farm.workers)
    local = ("--workers", 1, "--set", "simulation.shard_paths=5")
    with dask.config.set({"distributed.worker.memory.pause": 1e-6}):
        assert "use fewer --workers" in cli(*value(*impatient, *local), code=1).stderr


def test_an_adaptive_cluster_with_no_workers_is_made_to_start_one(cli, value, sample_run, tmp_path):
    where = {"host": LOOPBACK, "dashboard_address": f"{LOOPBACK}:0", "worker_dashboard_address": f"{LOOPBACK}:0"}
    with (
        dask.config.set({"distributed.comm.require-encryption": False}),
        LocalCluster(0, processes=False, protocol="tcp://", scheduler_kwargs={"dashboard": False}, **where) as adaptive,
    ):
        adaptive.adapt(minimum=0, maximum=1, interval="200ms")
        cli(*value("--scheduler", adaptive.scheduler_address))
    assert_same_bits(tmp_path / "run", sample_run)


def test_the_dashboard_is_served_on_loopback_at_the_address_that_is_printed(caplog):
    pytest.importorskip("bokeh")
    caplog.set_level("INFO", "lsmodel")
    with cluster.Cluster(settings=ClusterSettings(dashboard=True)) as local:
        local.start()
        address = caplog.messages[-1].removeprefix("Dask's dashboard is at ")
        assert address.startswith(f"http://{LOOPBACK}:")
        assert "bokeh" in httpx.get(address, timeout=120, trust_env=False).raise_for_status().text


def test_the_dashboard_is_refused_without_its_extra(cli, value, monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh", None)
    assert "lsmodel[dashboard]" in cli(*value("--set", "cluster.dashboard=true"), code=2).stderr
