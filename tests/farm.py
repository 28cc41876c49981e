"""A Dask scheduler and workers that are started apart, each in a folder of its own, and joined by TLS."""

import contextlib
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import pytest
from distributed import Client, Security

from tests.processes import LOOPBACK, ON_LOOPBACK, eventually, forked, free_port


def tls_variables(folder):
    """A new certificate, which is its own authority, and the variables of the manual's recipe."""
    made, cert, key = Security.temporary(), folder / "cert.pem", folder / "key.pem"
    cert.write_text(made.tls_client_cert)
    key.write_text(made.tls_client_key)
    variables = {"REQUIRE_ENCRYPTION": True, "TLS__CA_FILE": cert}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        variables |= {f"TLS__{role}__CERT": cert, f"TLS__{role}__KEY": key}
    return {f"DASK_DISTRIBUTED__COMM__{name}": str(value) for name, value in variables.items()}


@contextlib.contextmanager
def open_farm(folder):
    variables = tls_variables(folder)
    with contextlib.ExitStack() as processes, pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        with dask.config.set({name[5:].lower().replace("__", "."): _typed(x) for name, x in variables.items()}):
            yield Farm(folder, processes)


def _typed(value):
    return True if value == "True" else value


class Farm:
    def __init__(self, folder, processes):
        self.folder, self.processes, self.port, self.workers = folder, processes, free_port(), []
        self.address = f"tls://{LOOPBACK}:{self.port}"
        self.scheduler = None

    def start(self, *arguments, env=None):
        own = Path(tempfile.mkdtemp(dir=self.folder))
        return self.processes.enter_context(forked(*arguments, log=own / "log", env=env))

    def add_worker(self, *more, port=None, **env):
        options = ("--nthreads", 1, "--no-nanny", "--preload", "tests.flows.worker_trap", *more)
        address = f"tls://{LOOPBACK}:{port or self.port}"
        self.workers.append(self.start("dask", "worker", address, *options, *ON_LOOPBACK, env=env))

    def settle(self, workers=0):
        """Have a scheduler and at least so many workers running, and wait until it knows of just these."""
        if self.scheduler is None or not self.scheduler.is_alive():
            self.scheduler = self.start("dask", "scheduler", "--protocol", "tls", "--port", self.port, *ON_LOOPBACK)
        self.workers = [worker for worker in self.workers if worker.is_alive()]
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
        process.join()
