"""Find the Prefect server that Prefect's settings name, or start a temporary one."""

import atexit
import subprocess
import sys
import time
from functools import cache

import httpx
from filelock import FileLock
from prefect import get_client
from prefect.settings import get_current_settings

from flows.runtime.console import say
from lsmodel.errors import RunError

# Its standard input closes when this process dies, however it dies.
_GUARD = "import psutil, sys; server = psutil.Process(int(sys.argv[1])); sys.stdin.read(); server.terminate()"
_PAUSE_SECONDS = 2


class ServerAway(RunError):
    """The Prefect server does not answer. That may pass."""


def reach_server() -> None:
    """Check that the server answers, and lets this client in. Its check of health alone would let anyone in."""
    url = get_current_settings().api.url
    if not url:
        _start_temporary_server()
    name = f"the Prefect server at {url}" if url else "Prefect's temporary server"
    try:
        with get_client(sync_client=True) as client:
            client.hello()
    except httpx.HTTPError as error:
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
            raise RunError(
                f"{name} refused this command's password; set PREFECT_API_AUTH_STRING to the server's "
                "PREFECT_SERVER_API_AUTH_STRING, or PREFECT_API_KEY for Prefect Cloud"
            ) from None
        reason = str(error).partition("\n")[0] or type(error).__name__
        raise ServerAway(f"cannot reach {name}: {reason}") from None


def wait_for_server(seconds: float) -> None:
    """As `reach_server`, for a server that may still be starting."""
    deadline, told = time.monotonic() + seconds, False
    while True:
        try:
            return reach_server()
        except ServerAway as error:
            if time.monotonic() > deadline:
                raise
            if not told:
                say(f"Warning: {error}. Waiting up to {seconds:g} seconds for it.", err=True)
        told = True
        time.sleep(_PAUSE_SECONDS)


def _start_temporary_server() -> None:
    """They start one at a time, since each first brings the database that they share up to date."""
    settings = get_current_settings()
    if not settings.server.ephemeral.enabled:
        raise RunError("Prefect's settings name no server and allow no temporary one; set PREFECT_API_URL")
    from prefect.server.api.server import SubprocessASGIServer

    settings.home.mkdir(parents=True, exist_ok=True)
    with FileLock(settings.home / "lsmodel.lock", poll_interval=0.5):
        server = SubprocessASGIServer()
        server.start()
    if server.server_process:
        _guard(server.server_process.pid)


@cache
def _guard(server_id: int) -> None:
    """A killed command would leave its temporary server running for ever."""
    command, quiet = [sys.executable, "-c", _GUARD, str(server_id)], subprocess.DEVNULL
    guard = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
    atexit.register(guard.kill)
