"""Read and check all that a report needs from its run, before any cluster starts."""

import difflib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Assumptions, Pool
from storage.io.files import Json, Location
from storage.runs.run import Run, StoredChunk
from storage.settings import Settings
from storage.settings.report import ReportSettings
from tasks.presentation.report import ReportFiles, claim_report_files
from tasks.presentation.report.content import SUBJECTS
from tasks.presentation.report.policies import read_policies


@dataclass(frozen=True, eq=False)
class ReportRequest:
    """`audited` are rows of the pool, and `confidence` is the premium reserve's."""

    run: Run
    settings: Settings
    files: ReportFiles
    pool: Pool
    assumptions: Assumptions
    stages: dict[str, Json]
    policies: pd.DataFrame
    path_chunks: list[StoredChunk]
    audited: list[int]
    confidence: float


def read_report_request(
    run: Run, settings: Settings, out: Location | None = None, overwrite: bool = False
) -> ReportRequest:
    files = claim_report_files(run, out, anonymous=settings.report.anonymous, overwrite=overwrite)
    pool, stages = run.pool(), {name: summary for name in SUBJECTS if (summary := run.stage(name))}
    policies, confidence = read_policies(run, pool, list(stages)), settings.stress.confidence
    if "stress" in stages and confidence == run.settings.stress.confidence:
        confidence = stages["stress"]["liquidity"]["confidence"]
    audited = _audited(policies, settings.report)
    return ReportRequest(
        run, settings, files, pool, run.assumptions(), stages, policies, run.chunks("paths"), audited, confidence
    )


def _audited(policies: pd.DataFrame, report: ReportSettings) -> list[int]:
    """By default the largest face, of those in force if there are any."""
    if report.anonymous:
        return []
    if not report.policies:
        ranked = policies.assign(held=policies["status"] == "in force")
        return [ranked.sort_values(["held", "face", "policy_id"], ascending=[False, False, True]).index[0]]
    ids, wanted = pd.Index(policies["policy_id"]), list(dict.fromkeys(report.policies))
    rows = ids.get_indexer(wanted)
    problems: list[Problem] = []
    for at in np.flatnonzero(rows < 0):
        near = difflib.get_close_matches(wanted[at], ids, n=1) if not problems else []
        problems.append(
            Problem(f"there is no policy {wanted[at]!r}" + (f"; did you mean {near[0]!r}?" if near else ""))
        )
    if problems:
        raise InputError("an audit sheet needs the id of one of the run's policies", problems)
    return list(rows.tolist())
