"""Repeat a run from its manifest and stored inputs, and compare the bits."""

import uuid
from dataclasses import replace
from pathlib import Path

from flows.runtime.console import say
from flows.runtime.execution import Context, Execution, run_flow
from flows.value import run_stages
from storage.files import Location, locate, remove
from storage.results.value import VerifySummary
from storage.runs.layout import GROUPS
from storage.runs.run import open_run
from storage.runs.writer import RunWriter
from storage.settings import Overrides, stage_settings
from storage.stores import check_literal
from tasks.value.verify import compare_runs, stored_request


def verify(
    run: Location,
    *,
    scratch: Location | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> VerifySummary:
    """The run is left as it is. Its repetition is made in the folder `scratch`, or beside it, and then removed."""
    stored = open_run(run)
    request = replace(stored_request(stored), settings=stage_settings(stored.settings, config, settings))
    stored.check_cubes(list(GROUPS))
    place = (stored.path.parent if scratch is None else locate(scratch)) / f".verify-{uuid.uuid4().hex}"
    check_literal(place)

    def stages(context: Context) -> VerifySummary:
        repeated = run_stages(context, request, stored.assumptions(), RunWriter.claim(place, overwrite=False))
        return context.stage("compare", compare_runs, stored, repeated)

    try:
        return run_flow("verify", str(stored.as_of), execution or Execution(), stages, request.settings.cluster)
    finally:
        try:
            remove(place)
        except PermissionError:
            say(f"Warning: the store refused to delete the repetition in {place}; remove it yourself.", err=True)
