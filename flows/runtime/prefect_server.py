"""Find the Prefect server that Prefect's settings name, or start a temporary one."""

import contextlib
import time
from collections.abc import Iterator

import httpx
from prefect import get_client
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from flows.runtime.console import say
from flows.runtime.proxies import keep_loopback_direct, proxy_advice
from flows.runtime.temporary_server import SERVER
from lsmodel.errors import RunError

_PAUSE_SECONDS = 2


class ServerAway(RunError):
    """The Prefect server does not answer. That may pass."""


def reach_server() -> None:
    """Check that the server answers, and lets this client in. Its check of health alone would let anyone in."""
    keep_loopback_direct()
    url = str(get_current_settings().api.url)
    name = f"the Prefect server at {url}"
    try:
        with get_client(sync_client=True) as client:
            client.hello()
    except httpx.HTTPError as error:
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
            raise RunError(
                f"{name} refused this command's password; set PREFECT_API_AUTH_STRING to the server's "
                f"PREFECT_SERVER_API_AUTH_STRING, or PREFECT_API_KEY for Prefect Cloud{proxy_advice(url)}"
            ) from None
        reason = str(error).partition("\n")[0] or type(error).__name__
        raise ServerAway(f"cannot reach {name}: {reason}{proxy_advice(url)}") from None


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


@contextlib.contextmanager
def on_a_server() -> Iterator[None]:
    """Have a server that answers for this span: the one that the settings name, or else a temporary one."""
    settings = get_current_settings()
    with contextlib.ExitStack() as span:
        if not settings.api.url:
            if not settings.server.ephemeral.enabled:
                raise RunError("Prefect's settings name no server and allow no temporary one; set PREFECT_API_URL")
            chosen = settings.to_environment_variables(exclude_unset=True)
            url = SERVER.url(chosen, settings.server.ephemeral.startup_timeout_seconds)
            span.enter_context(temporary_settings({PREFECT_API_URL: url}))
        reach_server()
        yield
