"""Lay out by month what a death pays, for the policies whose face changes or whose maturity falls inside a month.

With exact timing, a month pays each amount for the part of the month in which it holds.
"""

from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import inlined, kernel
from lsmodel.arrays import Floats, Ints, group_starts
from lsmodel.dates import month_of, months_between
from lsmodel.valuation.assumptions import Assumptions
from lsmodel.valuation.pool import Pool
from lsmodel.valuation.steps import Steps, add_steps


class _Faces(NamedTuple):
    """By policy: its first `face`, and its changes, the rows from `starts[policy]`, each at a `time` in months."""

    face: Floats
    starts: Ints
    time: Floats
    amount: Floats


def net_benefits(pool: Pool, face: Floats) -> tuple[Floats, Floats]:
    """By policy, what a death pays on `face` before maturity, and what it pays after."""
    deductions = pool.policies.retained_benefit + pool.policies.loan
    return np.maximum(face - deductions, 0), np.maximum(face * pool.policies.maturity_benefit - deductions, 0)


def monthly_faces(pool: Pool, assumptions: Assumptions, months: int) -> Floats:
    """The face in each month, (policy, month)."""
    return _all_faces(_faces(pool, assumptions), months)


def claim_steps(pool: Pool, assumptions: Assumptions, maturity: Floats, months: int) -> Steps:
    """`maturity` is in months, by policy. A policy whose claims need no steps has none."""
    faces, policies = _faces(pool, assumptions), pool.policies
    uneven = np.flatnonzero((np.diff(faces.starts) > 0) | (maturity % 1 > 0))
    if not len(uneven):
        return Steps.empty()
    deductions = policies.retained_benefit + policies.loan
    return Steps(*_compress(uneven, faces, deductions, policies.maturity_benefit, maturity, months))


def _faces(pool: Pool, assumptions: Assumptions) -> _Faces:
    changes, as_of = pool.benefits, assumptions.as_of
    time = months_between(as_of, changes.date) if assumptions.timing == "exact" else month_of(changes.date, as_of)
    starts = group_starts(changes.policy, len(pool))
    return _Faces(pool.policies.face, starts, np.maximum(time, 0.0), changes.amount)


@inlined
def _fill_face(faces: _Faces, policy: int, by_month: Floats) -> None:
    face, row = faces.face[policy], faces.starts[policy]
    for month in range(len(by_month)):
        by_month[month] = face
        while row < faces.starts[policy + 1] and faces.time[row] < month + 1:
            by_month[month] += (faces.amount[row] - face) * (month + 1 - faces.time[row])
            face, row = faces.amount[row], row + 1


@kernel
def _all_faces(faces: _Faces, months: int) -> Floats:
    by_month = np.empty((len(faces.face), months))
    for policy in range(len(by_month)):
        _fill_face(faces, policy, by_month[policy])
    return by_month


@kernel
def _compress(
    chosen: Ints, faces: _Faces, deductions: Floats, late_share: Floats, maturity: Floats, months: int
) -> tuple[Ints, Ints, Floats]:
    most = 3 * len(chosen) + 2 * len(faces.time)
    steps, count, pays = (np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)), 0, np.empty(months)
    for policy in chosen:
        _fill_face(faces, policy, pays)
        for month, face in enumerate(pays):
            early, late = max(face - deductions[policy], 0.0), max(face * late_share[policy] - deductions[policy], 0.0)
            before = min(max(maturity[policy] - month, 0.0), 1.0)
            pays[month] = before * early + (1 - before) * late
        count = add_steps(policy, pays, 0.0, steps, count)
    return steps[0][:count].copy(), steps[1][:count].copy(), steps[2][:count].copy()
