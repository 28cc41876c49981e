"""Start a Prefect server, a Dask scheduler, its workers and a served book on this machine. Ctrl-C stops them all.

Everything listens on 127.0.0.1 only. Arguments that are not listed here, such as --set, go to `lsmodel serve`.
"""

import argparse
import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import flows  # noqa: F401 (switches off Prefect's analytics, for the server too)
from lsmodel.errors import InputError
from storage.book import open_book

LOOPBACK = "127.0.0.1"
START_SECONDS, STOP_SECONDS = 300, 30


class Services(contextlib.ExitStack):
    """Processes that are stopped, with all that they started, in the reverse of the order in which they began."""

    def __init__(self, logs: Path, environment: dict[str, str]) -> None:
        super().__init__()
        self.logs, self.environment = logs, environment
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.stopping = threading.Event()

    def start(self, name: str, module: str, *arguments: object, logged: bool = True) -> None:
        log = self.enter_context((self.logs / f"{name}.log").open("ab")) if logged else None
        # With -P, a file such as tasks.py in the working folder is not taken for a package.
        command = [sys.executable, "-P", "-m", module, *map(str, arguments)]
        # In a session of its own, so that Ctrl-C reaches only this program, which then stops things in order.
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self.environment, start_new_session=True
        )
        self.processes[name] = process
        self.callback(stop, process)

    def wait_for(self, port: int) -> None:
        for _ in range(2 * START_SECONDS):
            with contextlib.suppress(OSError), socket.create_connection((LOOPBACK, port), timeout=5):
                return
            self.pause()
        sys.exit(f"Error: nothing listens on port {port} after {START_SECONDS} seconds; see {self.logs}")

    def pause(self) -> None:
        """Wait a moment, and leave if told to, or if a service has ended."""
        if self.stopping.wait(0.5):
            sys.exit(0)
        for name, process in self.processes.items():
            if process.poll() is not None:
                sys.exit(f"Error: {name} ended with code {process.returncode}; the logs are in {self.logs}")


def stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(STOP_SECONDS)
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def free_port(port: int) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((LOOPBACK, port))
        except (OSError, OverflowError) as error:
            sys.exit(f"Error: cannot listen on port {port} ({error}); choose another, or 0 for any")
        return int(probe.getsockname()[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("book", type=Path, help="a folder with lsmodel.toml and policies.csv")
    parser.add_argument("--workers", type=int, default=2, help="Dask worker processes (default: 2)")
    parser.add_argument("--prefect-port", type=int, default=4200, help="default: 4200; 0 for any that is free")
    parser.add_argument("--dask-port", type=int, default=8786, help="default: 8786; 0 for any that is free")
    given, for_serve = parser.parse_known_args()
    if given.workers < 1:
        parser.error("--workers must be at least 1")
    try:
        open_book(given.book)
    except InputError as error:
        parser.error("\n  ".join(map(str, [error, *error.problems])))
    prefect_port, dask_port = free_port(given.prefect_port), free_port(given.dask_port)
    server, scheduler = f"http://{LOOPBACK}:{prefect_port}", f"tcp://{LOOPBACK}:{dask_port}"
    (logs := given.book / "logs").mkdir(exist_ok=True)
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PREFECT_API_URL": f"{server}/api"}
    on_loopback = ("--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0")

    with Services(logs, environment) as services:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: services.stopping.set())
        print(f"Starting Prefect at {server} and Dask at {scheduler}. The logs are in {logs}.", file=sys.stderr)
        services.start("prefect", "prefect", "server", "start", "--host", LOOPBACK, "--port", prefect_port)
        services.start("scheduler", "dask", "scheduler", "--port", dask_port, *on_loopback)
        services.wait_for(dask_port)
        services.start(
            "workers", "dask", "worker", scheduler, "--nworkers", given.workers, "--nthreads", 1, *on_loopback
        )
        services.wait_for(prefect_port)
        services.start("serve", "flows", "serve", given.book, "--scheduler", scheduler, *for_serve, logged=False)
        while True:
            services.pause()


if __name__ == "__main__":
    main()
