"""Prefect flows and the command line. The Python API is `flows.api`.

Importing this package switches off Prefect's analytics, unless the user's environment or Prefect profile says
otherwise: tapes hold health data. If a proxy is set, it also adds this machine's own addresses to `NO_PROXY`.
"""

import importlib.util
import os
import tomllib
from pathlib import Path

from flows.runtime.proxies import keep_loopback_direct


def _refuse_namesakes() -> None:
    """Python would take a user's own `tasks.py` for the package of that name, and run it."""
    for name, own_file in {"tasks": "cluster/shards.py", "storage": "io/cubes.py", "lsmodel": "draws.py"}.items():
        found = importlib.util.find_spec(name)
        if found and found.origin and not (Path(found.origin).parent / own_file).exists():
            raise ImportError(
                f"{found.origin} hides lsmodel's own package {name!r}; rename it, work in another folder, or start "
                "Python with -P",
                name=name,
            )


def _profile() -> dict[str, object]:
    """The active Prefect profile, read here because importing Prefect takes seconds."""
    try:
        home = os.environ.get("PREFECT_HOME") or "~/.prefect"
        file = Path(os.environ.get("PREFECT_PROFILES_PATH") or f"{home}/profiles.toml").expanduser()
        profiles = tomllib.loads(file.read_text(encoding="utf-8"))
        return dict(profiles["profiles"][os.environ.get("PREFECT_PROFILE") or profiles["active"]])
    except (OSError, ValueError, KeyError, TypeError, RuntimeError):
        return {}


def _set_defaults(defaults: dict[str, str]) -> None:
    profile = _profile()
    for name, value in defaults.items():
        os.environ.setdefault(name, str(profile.get(name, value)))
    if os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"].lower() in ("false", "0", "no", "off"):
        os.environ.setdefault("DO_NOT_TRACK", "1")


_refuse_namesakes()
keep_loopback_direct()
_set_defaults(
    {
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        # The temporary server misses its own 20 seconds on a busy machine.
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
    }
)
