"""Find the Prefect server that Prefect's settings name, or start a temporary one."""

import atexit
import subprocess
import sys
from functools import cache

from filelock import FileLock
from prefect import get_client
from prefect.settings import get_current_settings

from lsmodel.errors import RunError

# Its standard input closes when this process dies, however it dies.
_GUARD = "import psutil, sys; server = psutil.Process(int(sys.argv[1])); sys.stdin.read(); server.terminate()"


def reach_server() -> None:
    """Temporary servers start one at a time, since each first brings the database that they share up to date."""
    settings = get_current_settings()
    if settings.api.url:
        with get_client(sync_client=True) as client:
            if error := client.api_healthcheck():
                raise RunError(f"cannot reach the Prefect server at {settings.api.url}: {error}")
        return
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
