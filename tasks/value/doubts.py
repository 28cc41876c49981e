"""Warn of the value that rests on LE reports which are old, improbably outlived, or far from the table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lsmodel.arrays import Bools, Floats, Texts
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.report_ages import Standing, report_standing
from lsmodel.valuation.survival import life_curves
from storage.results.value import Doubt, DoubtKind
from storage.settings.mortality import MortalitySettings
from tasks.presentation.styles import MONEY

USUAL_MULTIPLIERS = (0.15, 50.0)
LEAST_SHARE = 0.05
"""A policy rests on some reports if they hold this much of the weight in its blend."""

_IDS_SHOWN, _BLOCK = 5, 10_000


@dataclass(frozen=True, eq=False)
class Doubts:
    """What was `found` of each kind, and the `warnings` that say it in words."""

    found: list[Doubt]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class _Test:
    """The reports that have `failed`, how `badly`, their `fault`, the `figure` of the worst, and the `cure`."""

    kind: DoubtKind
    failed: Bools
    badly: Floats
    fault: str
    figure: tuple[str, Floats]
    cure: str


def find_doubts(
    pool: Pool, standing: Standing, value: Floats | None, assumptions: Assumptions, mortality: MortalitySettings
) -> Doubts:
    """`value` is in dollars by policy, if it is known. A warning names the policies with the most face."""
    doubts, face, ids = Doubts([], []), pool.face_on(assumptions.as_of), pool.policies.policy_id
    for test in _tests(standing, assumptions, mortality):
        resting = standing.shares(test.failed, len(pool)) >= LEAST_SHARE
        if not (count := int(resting.sum())):
            continue
        doubt: Doubt = {
            "kind": test.kind,
            "policies": count,
            "face": math.fsum(face[resting]),
            "value": math.nan if value is None else math.fsum(value[resting]),
        }
        worst = np.argmax(np.where(test.failed & resting[standing.policy] & (standing.weight > 0), test.badly, -np.inf))
        figure = ("at worst " if count > 1 else "") + test.figure[0].format(test.figure[1][worst])
        named = f" ({_largest(ids[resting], face[resting])})" if len(pool) > 1 else ""
        doubts.found.append(doubt)
        doubts.warnings.append(f"{_subject(doubt, named)} on {test.fault} ({figure}); {test.cure}")
    return doubts


def tape_doubts(pool: Pool, assumptions: Assumptions, mortality: MortalitySettings) -> list[str]:
    """The warnings for a pool that has not been valued, which give the face alone."""
    shards = ((pool.take(slice(start, start + _BLOCK)), start) for start in range(0, len(pool), _BLOCK))
    parts = [report_standing(shard, life_curves(shard, assumptions), assumptions, start) for shard, start in shards]
    found = find_doubts(pool, Standing.concatenate(parts), None, assumptions, mortality)
    return found.warnings + unknown_underwriters(pool, mortality)


def _subject(doubt: Doubt, named: str) -> str:
    stake = f"{MONEY(doubt['face'])} of face"
    if not math.isnan(doubt["value"]):
        stake += f" and {MONEY(doubt['value'])} of value"
    if doubt["policies"] == 1:
        return f"1 policy{named}, with {stake}, rests"
    return f"{doubt['policies']:,} policies{named}, with {stake}, rest"


def _tests(standing: Standing, assumptions: Assumptions, mortality: MortalitySettings) -> Iterator[_Test]:
    age, ratio, (least, most) = standing.age_years, standing.mortality_ratio, USUAL_MULTIPLIERS
    shared = mortality.blend != "survival" and (standing.weight < 1).any()
    blend = ", or set mortality.blend = survival for lives with several" if shared else ""
    frailty = "" if mortality.frailty else "; mortality.frailty takes such a life to be one of the sturdier"
    yield _Test(
        kind="outlived",
        failed=standing.survival < mortality.outlived_chance,
        badly=-standing.survival,
        fault=f"an outlived LE report, whose chance of survival to date was under {mortality.outlived_chance:g}",
        figure=("{:.2g}", standing.survival),
        cure=f"the value is probably too high, so check that the life is alive and get a new report{blend}{frailty}",
    )
    lapsed = age > assumptions.mortality.underwriters.greatest_ages(standing.underwriter)
    yield _Test(
        kind="past_greatest_age",
        failed=lapsed,
        badly=age,
        fault="an LE report older than max_report_age_years allows, since the life has no younger one",
        figure=("{:.1f} years", age),
        cure="get a new report",
    )
    yield _Test(
        kind="old",
        failed=(age > mortality.old_report_years) & ~lapsed,
        badly=age,
        fault=f"an LE report that is over {mortality.old_report_years:g} years old",
        figure=("{:.1f} years", age),
        cure=f"health may have changed since, so get a new report{blend}",
    )
    yield _Test(
        kind="extreme_multiplier",
        failed=standing.solved & ((ratio < least) | (ratio > most)),
        badly=np.maximum(least / ratio, ratio / most),
        fault=f"an LE that needs an extreme multiplier, outside {least:g} to {most:g} times the table's mortality",
        figure=("{:,.4g}", ratio),
        cure="check the LE, its unit and the age, since the table's shape says little about such a life",
    )


def unknown_underwriters(pool: Pool, mortality: MortalitySettings) -> list[str]:
    """A warning of the names in the rules that no report has, since a slip in one would change the value unseen."""
    ruled = dict.fromkeys([*mortality.underwriters, *mortality.underwriter_order])
    present = sorted(set(pool.reports.underwriter) - {""}) if ruled else []
    known = {name.casefold() for name in present}
    if not (unknown := [name for name in ruled if name.casefold() not in known]):
        return []
    found = f"the reports are by {', '.join(present)}" if present else "no report names its underwriter"
    return [f"the rules for {', '.join(unknown)} in [mortality] apply to no report; check the spelling: {found}"]


def report_columns(standing: Standing, policies: int) -> dict[str, Floats]:
    """For `policies.csv`: the age of each policy's oldest report, and the least chance of survival that one gave."""
    return {
        "report_age_years": standing.greatest(standing.age_years, policies).round(2),
        "report_survival": -standing.greatest(-standing.survival, policies),
    }


def _largest(ids: Texts, face: Floats) -> str:
    shown = ids[np.lexsort((ids.astype(str), -face))[:_IDS_SHOWN]]
    return ", ".join(shown) + (f" and {len(ids) - len(shown):,} more" if len(ids) > len(shown) else "")
