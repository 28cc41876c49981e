"""Real processes for tests, on the loopback address."""

import contextlib
import multiprocessing
import os
import runpy
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import fsspec
import pytest

ROOT = Path(__file__).parents[1]
LOOPBACK = "127.0.0.1"
ON_LOOPBACK = ("--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0")


@contextlib.contextmanager
def python(*arguments, log, env=None, **options):
    """A Python process, killed at the end with all that it started."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | (env or {})
    with log.open("ab") as output:
        command = [sys.executable, *map(str, arguments)]
        streams = {"stdout": output, "stderr": output} | options
        process = subprocess.Popen(command, env=environment, cwd=log.parent, start_new_session=True, **streams)
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@contextlib.contextmanager
def forked(module, *arguments, log, env=None):
    """As `python -m`, but copied from a process that has already loaded Dask and the model, which takes seconds."""
    forks = multiprocessing.get_context("forkserver")
    forks.set_forkserver_preload(["tests.processes", "distributed.cli.dask_worker", "flows.api", "s3fs"])
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | (env or {})
    process = forks.Process(target=_run_module, args=([module, *map(str, arguments)], log, environment))
    process.start()
    try:
        yield process
    finally:
        if process.is_alive():
            process.kill()
        process.join()


def _run_module(arguments, log, environment):
    import dask

    os.chdir(log.parent)
    os.environ.clear()
    os.environ.update(environment)
    dask.config.refresh()
    with log.open("ab") as output:
        for stream in (1, 2):
            os.dup2(output.fileno(), stream)
    sys.argv = arguments
    runpy.run_module(arguments[0], run_name="__main__")


@contextlib.contextmanager
def object_store(folder):
    """An S3 server, which this process and those that it starts are pointed at. Gives its file system.

    It lists 40 keys at a time, where Amazon's lists 1,000, so that a small run takes several pages.
    """
    port, pages = free_port(), {"MOTO_S3_DEFAULT_MAX_KEYS": "40"}
    with (
        python("-m", "moto.server", "--host", LOOPBACK, "--port", port, log=folder / "s3.log", env=pages),
        pytest.MonkeyPatch.context() as patch,
    ):
        for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
            patch.setenv(name, "dummy")
        patch.setenv("AWS_ENDPOINT_URL", f"http://{LOOPBACK}:{port}")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        eventually(lambda: listens(port))
        # A file system that an earlier test made would still be pointed at that test's server.
        fsspec.get_filesystem_class("s3").clear_instance_cache()
        yield fsspec.filesystem("s3", use_listings_cache=False)


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0


def eventually(find, seconds=180, pause=0.2):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause)
    return found


def files_of(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
