"""Which policies came, went and stayed between two runs, and what that did to concentration."""

import math
from typing import get_args

import numpy as np
import pandas as pd

from storage.results.compare import Concentrated, ConcentrationChange, MovedPolicies, MovedPolicy, Movement
from tasks.compare.request import CompareRequest, Side
from tasks.stress.concentration import concentration_table, describe_concentration

_LARGEST_SHOWN = 10
_HALF_A_CENT = 0.005


def policy_moves(request: CompareRequest) -> pd.DataFrame:
    """A row for each policy that either run holds, matched by id."""
    ids = request.before.held.index.union(request.after.held.index)
    before, after = (side.held[["face", "value"]].reindex(ids) for side in (request.before, request.after))
    added, removed, later = before["face"].isna(), after["face"].isna(), request.after.policies.reindex(ids)
    before, after = before.fillna(0.0), after.fillna(0.0)
    moves = {
        "movement": np.select([added, removed], ["added", "removed"], "kept"),
        "before": before["value"],
        "after": after["value"],
        "value_change": after["value"] - before["value"],
        "face_change": after["face"] - before["face"],
        "price": np.select([added, removed], [later["entry_price"], later["sale_price"]], np.nan),
    }
    return pd.DataFrame(moves, index=ids).reset_index()


def describe_movements(moves: pd.DataFrame) -> list[MovedPolicies]:
    groups = {movement: moves[moves["movement"] == movement] for movement in get_args(Movement)}
    return [
        {
            "movement": movement,
            "policies": len(rows),
            "face_change": math.fsum(rows["face_change"]),
            "value_change": math.fsum(rows["value_change"]),
            "price": math.fsum(rows["price"]) if len(rows) else None,
        }
        for movement, rows in groups.items()
    ]


def largest_moves(moves: pd.DataFrame) -> list[MovedPolicy]:
    moved = moves[moves["value_change"].abs() >= _HALF_A_CENT]
    ranked = moved.sort_values("value_change", key=np.abs, ascending=False, kind="stable")
    return list(ranked.head(_LARGEST_SHOWN)[list(MovedPolicy.__annotations__)].to_dict("records"))


def concentration_changes(request: CompareRequest) -> dict[str, ConcentrationChange]:
    before, after = _concentration(request.before), _concentration(request.after)
    return {by: {"before": before[by], "after": after[by], "change": _change(before[by], after[by])} for by in before}


def _concentration(side: Side) -> dict[str, Concentrated]:
    """A tape that names no carrier, or no impairment, says nothing of concentration by it."""
    found: dict[str, Concentrated] = {}
    in_force = side.policies[side.policies["in_force"]].reset_index()
    for by, groups in describe_concentration(concentration_table(in_force)).items():
        named = [group["share_of_face"] for group in groups["largest"] if group["name"]]
        found[by] = {
            "largest_share_of_face": named[0] if named else None,
            "effective_count": groups["effective_count"] if named else None,
        }
    return found


def _change(before: Concentrated, after: Concentrated) -> Concentrated:
    def difference(then: float | None, now: float | None) -> float | None:
        return None if then is None or now is None else now - then

    return {
        "largest_share_of_face": difference(before["largest_share_of_face"], after["largest_share_of_face"]),
        "effective_count": difference(before["effective_count"], after["effective_count"]),
    }
