"""The stages that open a securitization: read and check what the user gave, then settle the deal."""

import math
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.errors import InputError
from lsmodel.securitization import Deal, standard_deal
from lsmodel.securitization.standard import no_standard_deal
from lsmodel.simulation import PathCashFlows
from lsmodel.stress import Scenario
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.values import GONE
from storage.runs.run import Run, StoredChunk
from storage.settings import Settings
from storage.settings.deals import read_deal
from tasks.cluster import Cluster, call
from tasks.premiums.run_accounts import with_rate_rises
from tasks.stress import chosen_scenarios

_SAMPLE_PATHS = 2000
_STANDARD_STRESS = Scenario("LE x 1.25", le_scale=1.25, cap_le=True)


def still_held(run: Run) -> Bools:
    """By row of the tape, whether the policy is still the fund's: neither paid out nor disposed of."""
    return ~run.policies()["status"].isin(GONE).to_numpy()


def greatest_faces(pool: Pool) -> Floats:
    """Each policy's face in dollars, or the greatest that it ever has, if its benefit changes."""
    faces = pool.policies.face.copy()
    np.maximum.at(faces, pool.benefits.policy, pool.benefits.amount)
    return faces


@dataclass(frozen=True, eq=False)
class TrancheRequest:
    """Input that has passed every check that needs no cluster. With no `deal`, one is to be sized to the pool.

    `held` marks the rows of the pool that the fund still holds, and `face` is the most that they can pay.
    """

    run: Run
    settings: Settings
    pool: Pool
    assumptions: Assumptions
    value: float
    held: Bools
    face: float
    chunks: list[StoredChunk]
    deal: Deal | None
    scenarios: list[Scenario]


def read_tranche_request(run: Run, settings: Settings) -> TrancheRequest:
    pool, assumptions, held, chosen = run.pool(), run.assumptions(), still_held(run), settings.tranche
    value, face, deal = run.summary["value"], math.fsum(greatest_faces(pool)[held]), None
    if chosen.deal is not None:
        deal = read_deal(
            chosen.deal, value=value, face=face, discount_rate=assumptions.discount_rate, curve=assumptions.curve
        )
    elif reason := no_standard_deal(value):
        raise InputError(f"{reason}; to run a deal of your own on it, give --deal")
    stresses = (
        chosen_scenarios(pool, assumptions, settings, chosen.scenarios) if chosen.scenarios else [_STANDARD_STRESS]
    )
    return TrancheRequest(
        run=run,
        settings=settings,
        pool=pool,
        assumptions=assumptions,
        value=value,
        held=held,
        face=face,
        chunks=run.chunks("paths"),
        deal=deal,
        scenarios=with_rate_rises(stresses, run, pool),
    )


def find_deal(request: TrancheRequest, cluster: Cluster) -> Deal:
    """The user's deal, or the standard one on the run's first paths."""
    if request.deal is not None:
        return request.deal
    first = [chunk for chunk in request.chunks if chunk.rows.start < _SAMPLE_PATHS]
    terms = (request.value, request.assumptions.discount_rate, request.assumptions.claim_lag_months)
    return cluster.compute("Structuring the deal", [call(_structure, first, *terms)])[0]


def _structure(chunks: list[StoredChunk], value: float, discount_rate: float, lag: int) -> Deal:
    parts = [vars(chunk.cash_flows()).values() for chunk in chunks]
    sample = PathCashFlows(*(np.concatenate(arrays)[:_SAMPLE_PATHS] for arrays in zip(*parts, strict=True)))
    return standard_deal(sample, value=value, discount_rate=discount_rate, claim_lag_months=lag)
