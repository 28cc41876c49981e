"""Repeat a run from its manifest and stored inputs, and compare the bits."""

import json
import math
import os
import subprocess
import sys
import uuid
from dataclasses import replace
from pathlib import Path

from upath import UPath

from flows.runtime.console import say
from flows.runtime.execution import Context, Execution, run_flow
from flows.value import run_stages
from storage.io.files import Location, locate, remove
from storage.io.stores import check_literal
from storage.results.layout import GROUPS
from storage.results.value import VerifySummary
from storage.runs.processor import wide_instructions
from storage.runs.run import Run, open_run
from storage.runs.writer import RunWriter
from storage.settings import Overrides, Settings, stage_settings
from tasks.value.verify import compare_runs, stored_request

_SWITCH = "NPY_DISABLE_CPU_FEATURES"


def verify(
    run: Location,
    *,
    scratch: Location | None = None,
    config: str | Path | None = None,
    settings: Overrides = (),
    execution: Execution | None = None,
) -> VerifySummary:
    """The run is left as it is. Its repetition is made in the folder `scratch`, or beside it, and then removed.

    >>> verify("run", execution=Execution(direct=True))["differences"]
    []
    """
    stored, execution = open_run(run), execution or Execution()
    folder = stored.path.parent if scratch is None else locate(scratch)
    found = _repeat(stored, stage_settings(stored.settings, config, settings), folder, execution)
    if _may_be_the_processor(found) and not execution.scheduler and not os.environ.get(_SWITCH):
        say("The last bits differ. Repeating the run as a processor without AVX-512 would.", err=True)
        return _repeat_without_avx512(stored, folder, execution) or found
    return found


def _repeat(stored: Run, settings: Settings, folder: UPath, execution: Execution) -> VerifySummary:
    request, place = replace(stored_request(stored), settings=settings), folder / f".verify-{uuid.uuid4().hex}"
    stored.check_cubes(list(GROUPS))
    check_literal(place)

    def stages(context: Context) -> VerifySummary:
        repeated = run_stages(context, request, stored.assumptions(), RunWriter.claim(place, overwrite=False))
        return context.stage("compare", compare_runs, stored, repeated)

    try:
        return run_flow("verify", str(stored.as_of), execution, stages, request.settings.cluster)
    finally:
        try:
            remove(place)
        except PermissionError:
            say(f"Warning: the store refused to delete the repetition in {place}; remove it yourself.", err=True)


def _may_be_the_processor(found: VerifySummary) -> bool:
    """Rounding moves the cubes, and the value only in its last digits."""
    then, now = found["avx512"]
    cubes_differ = any(difference.startswith(tuple(f"{x}/" for x in GROUPS)) for difference in found["differences"])
    is_near = math.isclose(found["value"], found["repeated_value"], rel_tol=1e-9, abs_tol=0.01)
    return bool(now) and not then and cubes_differ and is_near


def _repeat_without_avx512(stored: Run, folder: UPath, execution: Execution) -> VerifySummary | None:
    """None unless the bits then agree. NumPy chooses its routines as it is imported, so this takes a new process."""
    code = f"import sys; sys.path[0] = {str(Path(__file__).parents[1])!r}; from flows.cli import main; main()"
    workers = ["--workers", str(execution.workers)] if execution.workers else []
    command = [sys.executable, "-c", code, "verify", str(stored.path), "--scratch", str(folder), "--direct", "--json"]
    environment = os.environ | {_SWITCH: " ".join(wide_instructions())}
    done = subprocess.run([*command, *workers], env=environment, stdout=subprocess.PIPE, check=False)
    return None if done.returncode else json.loads(done.stdout)
