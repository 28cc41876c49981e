"""Every stage, on a synthetic pool."""

from datetime import date
from pathlib import Path

from flows.runtime.execution import Execution
from flows.value import value
from lsmodel.synthetic import synthetic_pool
from storage.files import Location, locate
from storage.runs.run import Run
from storage.runs.writer import RunWriter
from storage.settings import Overrides, load_settings
from storage.stages import STAGES
from storage.tapes.sample import PREMIUMS, TAPE, write_sample

_POLICIES = 200


def demo(
    out: Location, *, config: str | Path | None, settings: Overrides, overwrite: bool, execution: Execution
) -> Run:
    """Write the pool to `out`, and its run to `out/run`."""
    folder, as_of = locate(out), date.today()
    # Refuse bad settings and an earlier run before the pool's files are touched.
    load_settings(config, settings)
    RunWriter.claim(folder / "run", overwrite=overwrite)
    write_sample(folder, synthetic_pool(_POLICIES, seed=1, start=as_of), overwrite=overwrite)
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
