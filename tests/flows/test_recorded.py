"""Commands on Prefect's temporary server."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
import urllib.request

import aiohttp
import psutil
import pytest
from botocore import exceptions as botocore
from distributed import KilledWorker

from flows.runtime.proxies import keep_loopback_direct, proxy_advice
from flows.runtime.recorded import Retries
from lsmodel.errors import InputError, RunError
from tasks.cluster import Cluster
from tasks.cluster.checks import ClusterError
from tests.processes import LOOPBACK, ROOT, eventually, python
from tests.relay import Relay

FLAKY = """
import os, sys, time
from flows.runtime.execution import Execution, run_flow
from lsmodel.errors import InputError

def stage(faults):
    print("tried", flush=True)
    if faults:
        raise faults.pop()

def body(context):
    context.stage("flaky", stage, [ConnectionResetError(os.environ["CELL"])])
    context.stage("refused", stage, [InputError(os.environ["CELL"])])

try:
    run_flow("flaky", "subject", Execution(), body)
except InputError as error:
    print("caught", error, flush=True)
time.sleep(600)
"""


@pytest.fixture
def proxy():
    """The variables of a proxy that lets nothing through."""
    with Relay(None) as relay:
        relay.cut()
        address = f"http://{LOOPBACK}:{relay.port}"
        yield {"HTTP_PROXY": address, "http_proxy": address, "NO_PROXY": "", "no_proxy": ""}
        assert not relay.sockets


def test_two_commands_behind_a_proxy_share_a_new_database_and_tell_it_no_cell(tmp_path, proxy):
    env = {"PREFECT_HOME": str(tmp_path / "prefect"), "CELL": "SMITH has lymphoma", **proxy}
    tape, log = ROOT / "examples" / "five-policies.csv", tmp_path / "flaky.log"
    value = ("value", tape, "--as-of", "2026-01-01", "--out", "run", "--set", "simulation.paths=10")
    with (
        python("-m", "flows", *value, log=tmp_path / "log", env=env) as first,
        python("-c", FLAKY, log=log, env=env) as second,
    ):
        assert first.wait() == 0, (tmp_path / "log").read_text()
        eventually(lambda: "caught" in log.read_text() or second.poll() is not None)
        assert log.read_text().count("tried\n") == 3
        assert "caught SMITH has lymphoma" in log.read_text()
        servers = psutil.Process(second.pid).children()
        second.kill()
        eventually(lambda: not any(map(is_running, servers)))
    database = sqlite3.connect(tmp_path / "prefect" / "prefect.db")
    runs = dict(database.execute("select name, state_type from flow_run"))
    assert runs == {"value 2026-01-01": "COMPLETED", "flaky subject": "FAILED"}
    assert "lymphoma" not in "".join(database.iterdump())
    database.close()


def test_the_users_own_proxy_settings_are_kept(proxy, monkeypatch):
    monkeypatch.setattr(os, "environ", {"HTTP_PROXY": proxy["HTTP_PROXY"], "NO_PROXY": "files.invalid"})
    keep_loopback_direct()
    assert os.environ["no_proxy"] == "files.invalid,127.0.0.1,localhost,::1"
    assert "add prefect.invalid to NO_PROXY" in proxy_advice("http://prefect.invalid:4200/api")
    assert not proxy_advice(f"http://{LOOPBACK}:4200/api")

    # As on Windows, where the proxy is in the registry.
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(urllib.request, "getproxies", lambda: {"https": proxy["HTTP_PROXY"]})
    keep_loopback_direct()
    assert urllib.request.getproxies_environment() == {"https": proxy["HTTP_PROXY"], "no": "127.0.0.1,localhost,::1"}


LOST_SIGNAL = """
import signal, time
from flows.runtime.processes import repeat_lost_signal

class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
repeat_lost_signal(KeyboardInterrupt, signal.SIGINT)
try:
    Finalised()
    for _ in range(600):
        time.sleep(0.1)
except KeyboardInterrupt:
    print("stopped")
"""


def test_a_signal_that_falls_in_a_finaliser_still_stops_the_work():
    done = subprocess.run([sys.executable, "-c", LOST_SIGNAL], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("stopped\n", "")


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_only_passing_faults_are_tried_again():
    passing = [ConnectionResetError(), TimeoutError(), OSError(errno.EIO, ""), KilledWorker("task", None, 3)]
    passing += [botocore.EndpointConnectionError(endpoint_url=""), botocore.ReadTimeoutError(endpoint_url="")]
    passing += [botocore.ConnectionClosedError(endpoint_url=""), aiohttp.ServerDisconnectedError()]
    lasting = [
        botocore.NoCredentialsError(),
        InputError(""),
        RunError(""),
        OSError(errno.ENOSPC, ""),
        PermissionError(),
        ZeroDivisionError(),
    ]
    assert all(map(Retries().apply_to, passing))
    assert not any(map(Retries(lost_cluster=True).apply_to, lasting))
    assert [Retries(lost_cluster=served).apply_to(ClusterError()) for served in (False, True)] == [False, True]


@pytest.mark.parametrize(
    ("profile", "environment", "expected"),
    [
        ("", {}, "false 1"),
        ("PREFECT_SERVER_ANALYTICS_ENABLED = true", {}, "True None"),
        ("", {"PREFECT_SERVER_ANALYTICS_ENABLED": "true"}, "true None"),
    ],
)
def test_analytics_are_off_unless_the_user_has_chosen(profile, environment, expected, tmp_path):
    """Prefect is never imported here, so nothing is sent."""
    (tmp_path / "profiles.toml").write_text(f'active = "mine"\n[profiles.mine]\n{profile}\n')
    shown = "import flows, os; print(*map(os.environ.get, ['PREFECT_SERVER_ANALYTICS_ENABLED', 'DO_NOT_TRACK']))"
    env = {"PREFECT_HOME": str(tmp_path), **environment}
    assert subprocess.check_output([sys.executable, "-c", shown], env=env, cwd=ROOT, text=True).strip() == expected


def test_serve_refuses_a_bad_schedule_and_needs_a_server(cli, tmp_path):
    (tmp_path / "lsmodel.toml").touch()
    assert "cron expression" in cli("serve", tmp_path, "--set", "book.schedule=nightly", code=2).stderr
    assert "PREFECT_API_URL" in cli("serve", tmp_path, code=2).stderr


FLOWS = {
    "value": "{tape} --as-of 2026-01-01 --out {out}",
    "experience": "{tape} --as-of 2026-01-01",
    "revalue": "{book} --as-of 2026-01-01",
    "offer": "--run {run}",
    "compare": "{run} {run}",
    "fit": "",
    **dict.fromkeys(("stress", "hedge", "tranche", "report", "verify"), "{run}"),
}


@pytest.mark.parametrize("command", FLOWS)
def test_a_flow_starts_its_cluster_with_the_settings_given(command, cli, sample, sample_run, tmp_path, monkeypatch):
    def refuse(cluster):
        raise InputError(f"would wait {cluster.settings.wait_seconds}")

    monkeypatch.setattr(Cluster, "__enter__", refuse)
    book, run = (shutil.copytree(folder, tmp_path / folder.name) for folder in (sample, sample_run))
    words = FLOWS[command].format(tape=book / "policies.csv", out=tmp_path / "out", book=book, run=run).split()
    assert "would wait 7.5" in cli(command, *words, "--direct", "--set", "cluster.wait_seconds=7.5", code=2).stderr
