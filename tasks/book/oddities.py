"""The changes from one night's tape to the next that may not be meant."""

import numpy as np

from lsmodel.arrays import Texts
from lsmodel.book.matching import ABSENT, rows_of, updated
from lsmodel.book.memory import Recalled
from lsmodel.valuation import Pool
from storage.runs.run import Run

_IDS_SHOWN = 5
_EMPTIED = (
    "the tape has no policies, so the book is worth nothing; if it was cut short, put it right and repeat this date. "
    "These are taken as sold"
)
_NEW_LIFE = "a new life_id is read as another life, so the book's dates and experience for the old id do not carry over"


def odd_changes(opening: Run | None, recalled: Recalled, *, learning: bool) -> dict[str, Texts]:
    """Each kind of change, with the ids that it concerns. A book that is `learning` takes its basis from its tape."""
    if opening is None:
        return {}
    held, pool = opening.pool(), recalled.pool
    if not len(pool):
        return {_EMPTIED: held.policies.policy_id[~held.disposed(opening.as_of)]}
    changes = {
        "a higher age with the same LE is read as a birthday, so the life's curve is unchanged": recalled.birthdays,
        "a new LE is valued from the stated age, but that age has not been updated": recalled.rejuvenated,
        _NEW_LIFE: _on_new_lives(held, pool),
    }
    return changes | _unlearnt(held, pool) if learning else changes


def _on_new_lives(held: Pool, pool: Pool) -> Texts:
    """The policies whose life has another id than at the opening."""
    ids, life_id = pool.policies.policy_id, pool.lives.life_id[pool.policies.life]
    return ids[
        updated(life_id, rows_of(ids, held.policies.policy_id), held.lives.life_id[held.policies.life]) != life_id
    ]


def _unlearnt(opening: Pool, pool: Pool) -> dict[str, Texts]:
    """The lives whose past has left the tape, from which the error in the LEs is learnt afresh each night."""

    def report_keys(told: Pool) -> Texts:
        reports = told.reports
        return told.lives.life_id[reports.life] + "|" + reports.underwriter + "|" + reports.le_date.astype(str)

    ids, dead = opening.lives.life_id, ~np.isnat(opening.lives.death_date)
    gone = rows_of(ids, pool.lives.life_id) == ABSENT
    replaced = (rows_of(report_keys(opening), report_keys(pool)) == ABSENT) & ~gone[opening.reports.life]
    cure = "keep ended policies and old reports on the tape, or set mortality.experience to a saved study"
    losses = {
        "deaths that left the tape are no longer learnt from, which lowers the value": ids[gone & dead],
        "years survived by lives that left the tape are no longer learnt from, which raises the value": ids[
            gone & ~dead
        ],
        "years survived on replaced LE reports are no longer learnt from, which raises the value": np.unique(
            ids[opening.reports.life[replaced]]
        ),
    }
    return {f"{loss}; {cure}": lives for loss, lives in losses.items()}


def some(ids: Texts) -> str:
    return ", ".join(ids[:_IDS_SHOWN]) + (f" and {len(ids) - _IDS_SHOWN:,} more" if len(ids) > _IDS_SHOWN else "")
