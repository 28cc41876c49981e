"""Every stage, on a synthetic fund that has a history, learns from its deaths, and buys from a seller's tape."""

import json
from collections.abc import Mapping
from datetime import date
from functools import partial
from pathlib import Path

from flows.runtime.execution import Execution
from flows.trading import buy
from flows.value import value
from lsmodel.mortality import MortalityBasis
from lsmodel.synthetic import synthetic_history, synthetic_market
from storage.io.files import Location, locate
from storage.mortality_data.embedded import vbt
from storage.results.trading import BuySummary
from storage.runs.run import Run
from storage.runs.writer import RunWriter
from storage.settings import Overrides, load_settings
from storage.stages import STAGES
from storage.tapes.sample import PREMIUMS, TAPE, write_sample

_POLICIES, _YEARS = 200, 4.9
_ON_OFFER, _BUDGET, _LE_NOISE = 40, 5_000_000, 0.1
_OWN = {
    ("mortality", "experience"): "tape",
    ("mortality", "history"): "ssa-2019",
    ("report", "title"): "Life settlement valuation: a synthetic fund",
    ("buy", "le_noise"): _LE_NOISE,
    ("buy", "frontier"): [],
}
_OF_THE_OFFER = {"mortality.experience": "none", "simulation.paths": 256}


def demo(
    out: Location, *, config: str | Path | None, settings: Overrides, overwrite: bool, execution: Execution
) -> tuple[Run, BuySummary]:
    """Write the fund's pool to `out` and the seller's to `out/offered`. Each has its run in a folder `run`."""
    folder, as_of, basis = locate(out), date.today(), MortalityBasis(vbt())
    # Refuse bad settings and an earlier run before the pools' files are touched.
    chosen = load_settings(config, settings)
    own = {f"{part}.{key}": x for (part, key), x in _OWN.items() if key not in getattr(chosen, part).model_fields_set}
    settings = _overlaid(settings, own)
    pools = {
        folder: synthetic_history(_POLICIES, 1, as_of, years=_YEARS, basis=basis, realistic=True),
        folder / "offered": synthetic_market(_ON_OFFER, 1, as_of, basis=basis, le_noise=_LE_NOISE, realistic=True)[0],
    }
    for place in pools:
        RunWriter.claim(place / "run", overwrite=overwrite)
    for place, pool in pools.items():
        write_sample(place, pool, overwrite=overwrite)
    held, offered = (
        partial(value, x / TAPE, premiums=x / PREMIUMS, as_of=as_of, out=x / "run", config=config, overwrite=overwrite)
        for x in pools
    )
    run = held(settings=settings, stages=list(STAGES), execution=execution)
    # The seller's tape has no deaths to learn from, and `buy` draws its own paths.
    on_offer = offered(settings=_overlaid(settings, _OF_THE_OFFER), execution=execution)
    return run, buy(on_offer, budget=_BUDGET, held=run, execution=execution)


def _overlaid(settings: Overrides, more: Mapping[str, object]) -> Overrides:
    if isinstance(settings, Mapping):
        return {**settings, **more}
    return [*settings, *(f"{key}={json.dumps(x)}" for key, x in more.items())]
