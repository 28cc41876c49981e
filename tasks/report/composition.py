"""What a pool is made of: by remaining LE, by carrier, and on average."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from tasks.presentation.report import Composition, Group

_LE_EDGES_MONTHS = (0, 24, 48, 72, 96, 120, 144, 180, math.inf)
_NOT_IN_FORCE = {"receivable": "Claims not yet paid", "lapsed": "Lapsed or matured"}
"""Those that are still held. A paid claim or a sold policy is no part of the pool."""
_CARRIERS_NAMED = 10


def composition_of(policies: pd.DataFrame, *, fewest_lives: int) -> Composition:
    """No band of LE, carrier or average rests on fewer than `fewest_lives` lives, unless it is all that is in force."""
    held, by_status = policies[policies["status"] == "in force"], dict(list(policies.groupby("status")))
    others = [_group(label, by_status[status]) for status, label in _NOT_IN_FORCE.items() if status in by_status]
    mix = Composition(_group("In force", held), _by_le(held, fewest_lives) + others, _by_carrier(held, fewest_lives))
    if _lives(held) < fewest_lives or not mix.in_force.face:
        return mix
    columns = {
        "age": held["age"],
        "le_months": held["le_months"],
        "male_share": held["sex"] == "M",
        "smoker_share": held["smoker"],
    }
    means = {name: math.fsum(column * held["face"]) / mix.in_force.face for name, column in columns.items()}
    return replace(mix, largest_face=held["face"].max(), **means)  # type: ignore[arg-type]


def _by_le(held: pd.DataFrame, fewest_lives: int) -> list[Group]:
    """A band with too few lives joins the next. LEs are rounded, since a solved 84 may be 83.9999999."""
    months, edges = held["le_months"].round(2), [0.0]
    for edge in _LE_EDGES_MONTHS[1:-1]:
        below, above = held[months.between(edges[-1], edge, "left")], held[months >= edge]
        if fewest_lives == 1 or min(_lives(below), _lives(above)) >= fewest_lives:
            edges.append(edge)
    bands = [_group(_band(*band), held[months.between(*band, "left")]) for band in pairwise([*edges, math.inf])]
    return [band for band in bands if band.policies]


def _band(low: float, high: float) -> str:
    if high == math.inf:
        return f"{low / 12:g} years or more" if low else "Any"
    return f"{low / 12:g} to {high / 12:g} years" if low else f"Under {high / 12:g} years"


def _by_carrier(held: pd.DataFrame, fewest_lives: int) -> list[Group]:
    """The largest by face, and then the rest together. Names that differ only in case are one, as in a stress."""
    names = held.sort_values("policy_id")["carrier"]
    held = held.assign(carrier=names.groupby(names.map(str.lower)).transform("first"))
    carriers = held.groupby("carrier")
    face = carriers["face"].sum()[carriers["life_id"].nunique() >= fewest_lives]
    named = list(face.index[np.argsort(-face.to_numpy(), kind="stable")][:_CARRIERS_NAMED])
    while named and 0 < _lives(held[~held["carrier"].isin(named)]) < fewest_lives:
        named.pop()
    rest = held[~held["carrier"].isin(named)]
    groups = [_group(name or "(not given)", carriers.get_group(name)) for name in named]
    return groups + ([_group("All others" if named else "All carriers", rest)] if len(rest) else [])


def _group(label: str, policies: pd.DataFrame) -> Group:
    return Group(label, len(policies), math.fsum(policies["face"]), math.fsum(policies["value"]))


def _lives(policies: pd.DataFrame) -> int:
    return int(policies["life_id"].nunique())
