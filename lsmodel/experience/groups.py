"""Actual against expected deaths by group, on the quoted basis and on the learnt one."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from lsmodel.arrays import Floats, Ints, Texts, group_rows
from lsmodel.dates import DAYS_A_YEAR
from lsmodel.experience.spells import day_numbers
from lsmodel.experience.watch import Segments
from lsmodel.mortality.force_error import ForceError
from lsmodel.valuation import Pool
from lsmodel.valuation.ages import exact_age

_DURATIONS = {0: "0 to 1 year", 1: "1 to 2 years", 2: "2 to 3 years", 3: "3 to 5 years", 5: "5 years or more"}
_AGES = {0: "0 to 74", 75: "75 to 79", 80: "80 to 84", 85: "85 to 89", 90: "90 to 94", 95: "95 or more"}
_MULTIPLIERS = {0: "under 100%", 1: "100% to 150%", 1.5: "150% to 250%", 2.5: "250% to 500%", 5: "500% or more"}
SUMS = ("actual", "expected", "learnt", "actual_face", "expected_face", "learnt_face", "face_variance")


@dataclass(frozen=True, eq=False)
class GroupSums:
    """For each (group, rank of the label, label), the `SUMS`. They add up over shards of lives."""

    sums: dict[tuple[str, int, str], Floats]

    def __add__(self, other: "GroupSums") -> "GroupSums":
        return GroupSums(self.sums | {key: self.sums.get(key, 0.0) + sums for key, sums in other.sums.items()})


def group_sums(pool: Pool, segments: Segments, error: ForceError, as_of: date) -> GroupSums:
    """Where several reports stand, each counts by its weight; but an underwriter's own line has its lives whole."""
    face, factor = _faces(pool, segments), error.factor[error.rows(segments.underwriter), segments.duration]
    counts = np.array([segments.died, segments.expected, segments.expected * factor])
    amounts = np.vstack([counts, counts * face, segments.expected * face**2])
    sums: dict[tuple[str, int, str], Floats] = {}
    for group, code, labels, ranked in _groupings(pool, segments, as_of):
        weight = 1.0 if group == "underwriter" else segments.weight
        totals = np.array([np.bincount(code, row * weight, len(labels)) for row in amounts]).T
        sums |= {(group, int(at) if ranked else 0, labels[at]): totals[at] for at in np.unique(code)}
    return GroupSums(sums)


def _groupings(pool: Pool, segments: Segments, as_of: date) -> Iterator[tuple[str, Ints, list[str], bool]]:
    """Each group's name, each segment's label as a position in the labels, and whether those have an order."""
    lives, life, middle = pool.lives, segments.life, (segments.start + segments.end) / 2
    age = exact_age(lives, as_of)[life] - (np.datetime64(as_of).astype(float) - middle) / DAYS_A_YEAR
    day = np.floor(middle).astype(np.int64).astype("datetime64[D]")
    years, year = np.unique(day.astype("datetime64[Y]"), return_inverse=True)
    yield "all", np.zeros(len(segments), np.int64), ["all"], False
    yield "duration", *_banded(segments.duration.astype(float), _DURATIONS), True
    yield "sex", lives.female[life].astype(np.int64), ["male", "female"], False
    yield "age", *_banded(age, _AGES), True
    yield "underwriter", *_named(segments.underwriter), False
    impairment, impairments = _named(lives.impairment)
    yield "impairment", impairment[life], impairments, False
    yield "smoking", lives.smoker[life].astype(np.int64), ["non-smoker", "smoker"], False
    yield "multiplier", *_banded(segments.multiplier, _MULTIPLIERS), True
    yield "calendar_year", year, list(map(str, years)), False


def _banded(values: Floats, bands: dict[int, str] | dict[float, str]) -> tuple[Ints, list[str]]:
    return np.digitize(values, list(bands)[1:]), list(bands.values())


def _named(texts: Texts) -> tuple[Ints, list[str]]:
    labels = sorted(set(texts))
    position = {label: at for at, label in enumerate(labels)}
    return np.fromiter(map(position.__getitem__, texts), np.int64, len(texts)), [x or "not stated" for x in labels]


def _faces(pool: Pool, segments: Segments) -> Floats:
    """The face that each segment's life would mature by dying. On two lives, that is once the other has died."""
    policies, joint = pool.policies, np.flatnonzero(pool.policies.partner != pool.policies.life)
    policy = np.append(np.arange(len(policies)), joint)
    life, other = np.append(policies.life, policies.partner[joint]), np.append(policies.partner, policies.life[joint])
    order = np.argsort(life, kind="stable")
    row, segment = group_rows(life[order], segments.life)
    policy, life, other = policy[order[row]], life[order[row]], other[order[row]]
    day = np.where(segments.died, segments.end, (segments.start + segments.end) / 2)[segment]
    bought, sold = day_numbers(policies.purchase_date, -np.inf), day_numbers(policies.disposal_date, np.inf)
    death = day_numbers(pool.lives.death_date, np.inf)
    is_last = (other == life) | (death[other] < day) | ((death[other] == day) & (other < life))
    held = (bought[policy] <= day) & (day <= sold[policy]) & ~policies.ended[policy] & is_last
    face, changes = policies.face[policy], pool.benefits
    if len(changes):
        made = np.searchsorted(changes.policy * 1e7 + changes.date.astype(float), policy * 1e7 + day, side="right") - 1
        face = np.where((made >= 0) & (changes.policy[made] == policy), changes.amount[made], face)
    return np.bincount(segment, np.where(held, face, 0), len(segments)).astype(float)
