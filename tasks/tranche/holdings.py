"""What a run still holds, apart from the history on its tape."""

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.valuation import Pool
from lsmodel.valuation.values import GONE
from storage.runs.run import Run


def still_held(run: Run) -> Bools:
    """By row of the tape, whether the policy is still the fund's: neither paid out nor disposed of."""
    return ~run.policies()["status"].isin(GONE).to_numpy()


def greatest_faces(pool: Pool) -> Floats:
    """Each policy's face in dollars, or the greatest that it ever has, if its benefit changes."""
    faces = pool.policies.face.copy()
    np.maximum.at(faces, pool.benefits.policy, pool.benefits.amount)
    return faces
