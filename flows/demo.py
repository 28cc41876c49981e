"""Every stage, on a synthetic pool."""

from datetime import date
from pathlib import Path

from flows.execution import Execution, run_flow
from flows.value import value_stages
from lsmodel.synthetic import synthetic_pool
from storage.files import Location, locate
from storage.run_writer import RunWriter
from storage.runs import Run
from storage.sample import PREMIUMS, TAPE, write_sample
from storage.settings import Overrides, load_settings
from tasks.job import read_request

_POLICIES = 200


def demo(
    out: Location, *, config: str | Path | None, settings: Overrides, overwrite: bool, execution: Execution
) -> Run:
    """Write the pool to `out`, and its run to `out/run`."""
    folder, as_of, chosen = locate(out), date.today(), load_settings(config, settings)
    writer = RunWriter.claim(folder / "run", overwrite=overwrite)
    write_sample(folder, synthetic_pool(_POLICIES, seed=1, start=as_of), overwrite=overwrite)
    request = read_request(folder / TAPE, premiums=folder / PREMIUMS, settings=chosen, as_of=as_of)
    return run_flow("demo", str(as_of), execution, lambda context: value_stages(context, request, writer))
