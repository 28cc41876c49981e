"""Set a run beside its repetition."""

import csv
import io

from storage.io.files import Source
from storage.results.layout import GROUPS, POLICIES
from storage.results.value import VerifySummary
from storage.runs.run import Run
from storage.tapes import Tape
from tasks.value.request import ValueRequest

_NOT_RESULTS = ("run", "experience", "warnings", "warning_count")
_FIRST_COLUMNS = {"policy_id", "value", "multiplier", "le_months"}


def stored_request(run: Run) -> ValueRequest:
    """What the run was asked, from its own copy of the inputs, each checked against its hash."""
    given = run.manifest["sources"].items()
    sources = tuple(Source(role, source["name"], run.stored_input(source["stored"])) for role, source in given)
    return ValueRequest(Tape(run.pool(), sources), run.settings, run.as_of, run.assumptions().mortality.tables)


def compare_runs(run: Run, repeated: Run) -> VerifySummary:
    """`run`'s chunks must have been found to match their checksums, which are what is compared here."""
    differences = [
        f"{group}/{name}, rows {stored.chunk.start} to {stored.chunk.stop - 1}"
        for group in GROUPS
        for stored, again in zip(run.chunks(group), repeated.chunks(group), strict=True)
        for name, checksum in again.chunk.checksums.items()
        if stored.chunk.checksums.get(name) != checksum
    ]
    if not _same_columns(run, repeated):
        differences.append(POLICIES)
    summary, again = run.summary, repeated.summary
    results = {key: stored for key, stored in summary.items() if key not in _NOT_RESULTS}
    differences += [f"summary.json, {key}" for key, stored in results.items() if not _holds(again.get(key), stored)]
    then, now = run.manifest["versions"], repeated.manifest["versions"]
    return {
        "run": str(run.path),
        "identical": not differences,
        "chunks": len(run.manifest["chunks"]),
        "value": summary["value"],
        "repeated_value": again["value"],
        "differences": differences,
        "changed_versions": {name: [then.get(name), now[name]] for name in now if then.get(name) != now[name]},
        "avx512": [run.manifest.get("avx512"), repeated.manifest.get("avx512")],
    }


def _same_columns(run: Run, repeated: Run) -> bool:
    """Cell by cell as text. A later release may have added columns."""
    try:
        stored, again = (
            list(csv.DictReader(io.StringIO((x.path / POLICIES).read_bytes().decode(), newline="")))
            for x in (run, repeated)
        )
    except (UnicodeError, csv.Error):
        return False
    return _holds(again, stored) and stored[0].keys() >= _FIRST_COLUMNS if stored else not again


def _holds(again: object, stored: object) -> bool:
    """Whether all that was stored is there again. A later release may have added keys."""
    if isinstance(stored, dict) and isinstance(again, dict):
        return all(key in again and _holds(again[key], item) for key, item in stored.items())
    if isinstance(stored, list) and isinstance(again, list):
        return len(stored) == len(again) and all(map(_holds, again, stored))
    return stored == again
