"""Prefect's server as a child of this process, for when Prefect's settings name none.

Prefect's own launcher first loads the whole server into the parent, and only then starts the child. This one starts the
child while the parent is still importing its libraries and reading its input. The child leaves the database alone until
it is sent a line, so input that is refused leaves no trace. It ends when its standard input closes, and so with its
parent, however that dies. Only the functions that the child runs import Prefect.
"""

import asyncio
import atexit
import contextlib
import gc
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Mapping

from filelock import FileLock

from flows.runtime.processes import OUT_OF_CTRL_C, command_for, when_parent_ends
from lsmodel.errors import RunError

_READY = "lsmodel's temporary server is at "
_UNFIT = (
    "lsmodel cannot start a temporary server with this release of Prefect; install 'prefect>=3.9.1,<3.10', "
    "use --direct, or set PREFECT_API_URL"
)
_SECONDS_TO_STOP = 5


class TemporaryServer:
    """One for the process. Its database is the one that Prefect's settings name, so its records outlast it."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[str] | None = None
        self._url: str | None = None
        self._told_to_serve = False
        self._lock = threading.RLock()
        atexit.register(self._stop)

    def load(self, settings: Mapping[str, str]) -> subprocess.Popen[str]:
        """Have a child load the server, unless one has. It leaves at once if the settings have no use for it."""
        with self._lock:
            if self._child is None or self._child.poll() is not None:
                self._stop()
                self._child = subprocess.Popen(
                    command_for(serve),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={**os.environ, **settings, "PREFECT_UI_ENABLED": "0"},
                    text=True,
                    errors="replace",
                    # It outlives a Ctrl-C, so that the flow can record its own end.
                    **OUT_OF_CTRL_C,
                )
            return self._child

    def start(self, settings: Mapping[str, str]) -> subprocess.Popen[str]:
        """Let it open the database and serve, and do not wait."""
        with self._lock:
            child = self.load(settings)
            if child.stdin and not self._told_to_serve:
                self._told_to_serve = True
                with contextlib.suppress(OSError):
                    os.write(child.stdin.fileno(), b"\n")
            return child

    def url(self, settings: Mapping[str, str], seconds: float) -> str:
        """Wait for its API, for at most `seconds`."""
        with self._lock:
            child = self.start(settings)
            if self._url is None:
                limit = threading.Timer(seconds, child.kill)
                limit.start()
                try:
                    line = next((line for line in child.stdout or () if line.startswith((_READY, _UNFIT))), None)
                finally:
                    limit.cancel()
                if line is None:
                    raise RunError("Prefect's temporary server did not start; use --direct, or set PREFECT_API_URL")
                if line.startswith(_UNFIT):
                    raise RunError(_UNFIT)
                self._url = line.removeprefix(_READY).strip()
            return self._url

    def _stop(self) -> None:
        child, started, self._child, self._url = self._child, self._url, None, None
        self._told_to_serve = False
        if child:
            with child:
                try:
                    child.communicate(timeout=_SECONDS_TO_STOP if started else 0)
                except subprocess.TimeoutExpired:
                    child.kill()


SERVER = TemporaryServer()


def may_be_needed() -> bool:
    """Once Prefect is imported, its own settings say whether a server is needed."""
    return not os.environ.get("PREFECT_API_URL") and "prefect" not in sys.modules


def serve() -> None:
    """The child's work. Servers start one at a time, since each first brings the database they share up to date."""
    gc.disable()
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    if settings.api.url or not settings.server.ephemeral.enabled:
        return
    import uvicorn

    try:
        from prefect.server.api.server import create_app

        app = create_app(ephemeral=True, final=True)
    except (ImportError, AttributeError, TypeError):
        print(f"\n{_UNFIT}", flush=True)
        return
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    gc.freeze()
    gc.enable()
    if not os.read(sys.stdin.fileno(), 1):
        return

    async def run(listener: socket.socket) -> None:
        with FileLock(settings.home / "lsmodel.lock", poll_interval=0.1):
            serving = asyncio.create_task(server.serve([listener]))
            while not (server.started or serving.done()):
                await asyncio.sleep(0.01)
        if server.started:
            print(f"\n{_READY}http://127.0.0.1:{listener.getsockname()[1]}/api", flush=True)
            # Nobody reads the pipe from here on.
            os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        await serving

    settings.home.mkdir(parents=True, exist_ok=True)
    when_parent_ends(lambda: setattr(server, "should_exit", True))
    with socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP) as listener:
        listener.bind(("127.0.0.1", 0))
        asyncio.run(run(listener))
