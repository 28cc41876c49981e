"""Set a run beside its repetition.

Another processor, or another build of NumPy, rounds the last bits of floats differently. So those are compared to a
tolerance, and whole numbers and text exactly.
"""

import csv
import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from storage.io.files import Json, Source
from storage.results.layout import GROUPS, POLICIES
from storage.results.value import VerifySummary
from storage.runs.market import Market
from storage.runs.run import Run
from storage.tapes import Tape
from tasks.value.request import ValueRequest

_NOT_RESULTS = ("run", "experience", "warnings", "warning_count")
_FIRST_COLUMNS = {"policy_id", "value", "multiplier", "le_months"}
_LABELS = {"policy_id", "life_id", "life_id_2", "impairment", "carrier"}
_SHARE, _LEAST, _DOLLARS_A_POLICY = 1e-10, 1e-6, 0.001
"""A float may move by this share of itself, or by the least amount if that is more, but never by more a policy."""


def stored_request(run: Run) -> ValueRequest:
    """What the run was asked, from its own copy of the inputs, each checked against its hash."""
    given = run.manifest["sources"].items()
    sources = tuple(Source(role, source["name"], run.stored_input(source["stored"])) for role, source in given)
    tape, assumptions = Tape(run.pool(), sources), run.assumptions()
    return ValueRequest(tape, run.settings, run.as_of, assumptions.mortality.tables, market=Market.of(assumptions))


def compare_runs(run: Run, repeated: Run, exact: bool = False) -> VerifySummary:
    """`run`'s chunks must have been found to match their checksums. With `exact`, rounding too is a difference."""
    summary, again = run.summary, repeated.summary
    policies, gaps = max(again["policies"], 1), {}
    moved_paths: set[int] = set()
    for group, name, rows, old, new in _changed_chunks(run, repeated):
        gap = _gap(old, new, 1 if group == "policies" else policies)
        gaps[f"{group}/{name}, rows {rows.start} to {rows.stop - 1}"] = gap
        if group == "paths" and old.shape == new.shape:
            moved_paths.update(rows.start + np.flatnonzero((old != new).any(axis=1)))
    gaps[POLICIES] = _gap_in_policies(run, repeated)
    results = {key: stored for key, stored in summary.items() if key not in _NOT_RESULTS}
    results["trend"] = {key: stored for key, stored in summary["trend"].items() if key != "note"}
    gaps |= {f"summary.json, {key}": _gap_in_json(stored, again.get(key), policies) for key, stored in results.items()}
    widest = max(gaps.values())
    then, now = run.manifest["versions"], repeated.manifest["versions"]
    return {
        "run": str(run.path),
        "verdict": "differs" if widest > 1 else "agrees to rounding" if widest else "identical",
        "identical": not widest,
        "chunks": len(run.manifest["chunks"]),
        "value": summary["value"],
        "repeated_value": again["value"],
        "differences": [place for place, gap in gaps.items() if gap > (0 if exact else 1)],
        "rounded": [place for place, gap in gaps.items() if 0 < gap <= 1],
        "differing_paths": len(moved_paths),
        "changed_versions": {name: [then.get(name), now[name]] for name in now if then.get(name) != now[name]},
        "avx512": [run.manifest.get("avx512"), repeated.manifest.get("avx512")],
    }


def _changed_chunks(run: Run, repeated: Run) -> Iterator[tuple[str, str, range, NDArray[Any], NDArray[Any]]]:
    """The group, variable, rows, and values then and now, wherever the checksums differ."""
    for group in GROUPS:
        for stored, again in zip(run.chunks(group), repeated.chunks(group), strict=True):
            for name, checksum in again.chunk.checksums.items():
                if stored.chunk.checksums.get(name) != checksum:
                    old = stored.read(name)[name] if name in stored.chunk.checksums else np.empty(0)
                    yield group, name, stored.rows, old, again.read(name)[name]


def _gap(stored: ArrayLike, again: ArrayLike, policies: int) -> float:
    """The widest gap between figures that are not identical, as a share of its tolerance. It is always above 0."""
    old, new = np.asarray(stored), np.asarray(again)
    if old.shape != new.shape or {old.dtype.kind, new.dtype.kind} != {"f"}:
        return math.inf
    moved = (old != new) & ~(np.isnan(old) & np.isnan(new))
    old, new = old[moved], new[moved]
    if not (np.isfinite(old).all() and np.isfinite(new).all()):
        return math.inf
    share = max(_SHARE, 2 * float(np.finfo(new.dtype).eps))
    tolerance = np.clip(share * np.abs(new), _LEAST, _DOLLARS_A_POLICY * policies)
    return max(float((np.abs(old - new) / tolerance).max(initial=0)), math.ulp(0))


def _gap_in_policies(run: Run, repeated: Run) -> float:
    """A later release may have added columns."""
    try:
        stored, again = (
            list(csv.DictReader(io.StringIO((x.path / POLICIES).read_bytes().decode(), newline="")))
            for x in (run, repeated)
        )
        rows = zip(stored, again, strict=True)
        cells = [(name, cell, new[name]) for old, new in rows for name, cell in old.items() if cell != new[name]]
        figures = np.array([(float(old), float(new)) for _, old, new in cells])
    except (ValueError, KeyError, TypeError, csv.Error):
        return math.inf
    if any(name in _LABELS for name, _, _ in cells) or (stored and not stored[0].keys() >= _FIRST_COLUMNS):
        return math.inf
    return _gap(figures[:, 0], figures[:, 1], 1) if cells else 0


def _gap_in_json(stored: Json, again: Json, policies: int) -> float:
    """All that was stored must be there again. A later release may have added keys."""
    if isinstance(stored, dict) and isinstance(again, dict) and stored.keys() <= again.keys():
        stored, again = list(stored.values()), [again[key] for key in stored]
    if isinstance(stored, list) and isinstance(again, list) and len(stored) == len(again):
        return max((_gap_in_json(old, new, policies) for old, new in zip(stored, again, strict=True)), default=0)
    if stored == again:
        return 0
    return _gap(stored, again, policies) if isinstance(stored, float) and isinstance(again, float) else math.inf
