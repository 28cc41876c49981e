"""Repeat a run from its manifest and stored inputs, and compare the results."""

import uuid
from dataclasses import replace
from pathlib import Path

from flows.runtime.console import say
from flows.runtime.execution import Context, Execution, run_flow
from flows.value import run_stages
from storage.io.files import Location, locate, remove
from storage.io.stores import check_literal
from storage.results.layout import GROUPS
from storage.results.value import VerifySummary
from storage.runs.run import open_run
from storage.runs.writer import RunWriter
from storage.settings import Overrides, stage_settings
from tasks.value.verify import compare_runs, stored_request


def verify(
    run: Location,
    *,
    scratch: Location | None = None,
    exact: bool = False,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> VerifySummary:
    """The run is left as it is. Its repetition is made in the folder `scratch`, or beside it, and then removed.

    It passes if `differences` is empty. Floats that differ only by rounding are listed there only if `exact`.

    >>> verify("run", execution=Execution(direct=True))["differences"]
    []
    """
    stored, execution = open_run(run), execution or Execution()
    folder = stored.path.parent if scratch is None else locate(scratch)
    chosen = stage_settings(stored.settings, config, settings)
    request, place = replace(stored_request(stored), settings=chosen), folder / f".verify-{uuid.uuid4().hex}"
    stored.check_cubes(list(GROUPS))
    check_literal(place)

    def stages(context: Context) -> VerifySummary:
        repeated = run_stages(context, request, stored.assumptions(), RunWriter.claim(place, overwrite=False))
        return context.stage("compare", compare_runs, stored, repeated, exact)

    try:
        return run_flow("verify", str(stored.as_of), execution, stages, request.settings.cluster)
    finally:
        try:
            remove(place)
        except PermissionError:
            say(f"Warning: the store refused to delete the repetition in {place}; remove it yourself.", err=True)
