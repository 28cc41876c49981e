"""Keep this machine's own traffic, such as that for Prefect's temporary server, away from a firm's proxy."""

import os
import sys

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def keep_loopback_direct() -> None:
    """It is done in the environment, which every library reads and every child inherits."""
    if sys.platform == "linux" and not any(name.lower().endswith("_proxy") for name in os.environ):
        return
    from urllib.request import getproxies, getproxies_environment

    proxies = getproxies()
    direct = [host.strip() for host in proxies.pop("no", "").split(",") if host.strip()]
    if not proxies or direct == ["*"]:
        return
    if not getproxies_environment():
        # On Windows and macOS, Python passes over the system's proxies once the environment says anything of them.
        os.environ.update({f"{scheme}_proxy": address for scheme, address in proxies.items()})
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(dict.fromkeys([*direct, *_LOOPBACK]))


def proxy_advice(url: str) -> str:
    """The end of an error about `url`, if a proxy stands in the way. The proxy's address may hold a password."""
    from urllib.parse import urlsplit
    from urllib.request import getproxies, proxy_bypass

    place = urlsplit(url)
    if getproxies().keys().isdisjoint([place.scheme, "all"]) or proxy_bypass(place.hostname or ""):
        return ""
    return f". The answer may be the proxy's; to go direct, add {place.hostname} to NO_PROXY"
