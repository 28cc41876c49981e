"""What a valuation works out first, and keeps among its inputs: the error in the LEs, and the pool's rate."""

import json
from collections.abc import Callable
from dataclasses import replace

from lsmodel.valuation import Assumptions
from storage.experience import error_from_json
from storage.files import Json, to_json
from storage.runs.layout import Manifest

_FILE = "settled.json"


def encode_settled(assumptions: Assumptions) -> dict[str, bytes]:
    """The file by its name, or nothing where the settings say all."""
    if assumptions.experience is None and assumptions.tape_rates is None:
        return {}
    return {_FILE: to_json({"discount_rate": assumptions.discount_rate, "experience": assumptions.experience}).encode()}


def as_settled(assumptions: Assumptions, manifest: Manifest, stored_input: Callable[[str], bytes]) -> Assumptions:
    """The assumptions that a run's settings give, with what the run went on to settle."""
    if _FILE not in manifest["inputs"]:
        return assumptions
    stored = json.loads(stored_input(_FILE))
    error = error_from_json(stored["experience"]) if stored["experience"] else None
    return replace(assumptions.at_pool_rate(stored["discount_rate"]), experience=error)


def stored_settings(manifest: Manifest) -> dict[str, dict[str, Json]]:
    """A run's settings. One that release 0.1 saved was valued with its money at the month's start."""
    settings = manifest["settings"]
    return settings | {"valuation": {"timing": "month-start"} | settings["valuation"]}
