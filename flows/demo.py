"""Every stage, on a synthetic fund that has a history, and learns from its deaths."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from flows.runtime.execution import Execution
from flows.value import value
from lsmodel.mortality import MortalityBasis
from lsmodel.synthetic import synthetic_history
from storage.io.files import Location, locate
from storage.mortality_data.embedded import vbt
from storage.runs.run import Run
from storage.runs.writer import RunWriter
from storage.settings import Overrides, load_settings
from storage.stages import STAGES
from storage.tapes.sample import PREMIUMS, TAPE, write_sample

_POLICIES, _YEARS = 200, 4.9
_OWN = {
    ("mortality", "experience"): "tape",
    ("mortality", "history"): "ssa-2019",
    ("report", "title"): "Life settlement valuation: a synthetic fund",
}


def demo(
    out: Location, *, config: str | Path | None, settings: Overrides, overwrite: bool, execution: Execution
) -> Run:
    """Write the pool to `out`, and its run to `out/run`."""
    folder, as_of = locate(out), date.today()
    # Refuse bad settings and an earlier run before the pool's files are touched.
    chosen = load_settings(config, settings)
    own = {f"{part}.{key}": x for (part, key), x in _OWN.items() if key not in getattr(chosen, part).model_fields_set}
    settings = {**own, **settings} if isinstance(settings, Mapping) else [*map("=".join, own.items()), *settings]
    RunWriter.claim(folder / "run", overwrite=overwrite)
    pool = synthetic_history(_POLICIES, 1, as_of, years=_YEARS, basis=MortalityBasis(vbt()))
    write_sample(folder, pool, overwrite=overwrite)
    return value(
        folder / TAPE,
        premiums=folder / PREMIUMS,
        as_of=as_of,
        out=folder / "run",
        config=config,
        settings=settings,
        stages=list(STAGES),
        overwrite=overwrite,
        execution=execution,
    )
