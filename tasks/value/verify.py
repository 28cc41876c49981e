"""Set a run beside its repetition."""

from storage.results.value import VerifySummary
from storage.runs.inputs import Source
from storage.runs.layout import GROUPS, POLICIES
from storage.runs.run import Run
from storage.tapes import Tape
from tasks.value.request import ValueRequest

_NOT_RESULTS = ("run", "warnings", "warning_count")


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
    if (run.path / POLICIES).read_bytes() != (repeated.path / POLICIES).read_bytes():
        differences.append(POLICIES)
    summary, again = run.summary, repeated.summary
    differences += [
        f"summary.json, {key}"
        for key, stored in summary.items()
        if key not in _NOT_RESULTS and stored != again.get(key)
    ]
    then, now = run.manifest["versions"], repeated.manifest["versions"]
    return {
        "run": str(run.path),
        "identical": not differences,
        "chunks": len(run.manifest["chunks"]),
        "value": summary["value"],
        "repeated_value": again["value"],
        "differences": differences,
        "changed_versions": {name: [then.get(name), now[name]] for name in now if then.get(name) != now[name]},
    }
