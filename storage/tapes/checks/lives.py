"""What is impossible or odd about the lives and their reports, once the files are put together."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools
from lsmodel.dates import years_between
from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.reports import current_reports, is_alive, unusable_reports
from storage.tapes.records.origins import Origins
from storage.tapes.records.reports import Reported

_AGE_SLACK_YEARS = 1.5
_YOUNGEST, _SHORTEST_LE_MONTHS = 25, 12
_USUAL_FACTORS = (0.2, 50)


def check_dates(reported: Reported, origins: Origins, assumptions: Assumptions) -> Bools:
    """Gives the lives about which anything has been refused, here or before."""
    lives, reports, as_of = reported.lives, reported.reports, np.datetime64(assumptions.as_of)
    unborn, dead_first = lives.birth_date > as_of, lives.death_date < lives.birth_date
    origins.refuse(unborn, "birth_date", lambda at: f"{lives.birth_date[at]} is after the valuation date")
    origins.refuse(dead_first & ~unborn, "death_date", lambda at: f"{lives.death_date[at]} is before the birth")
    early = (reports.le_date < lives.birth_date[reports.life]) & ~unborn[reports.life]
    reported.origins.refuse(early, "le_date", lambda at: f"{reports.le_date[at]} is before the birth")
    later = f"it is after the valuation date, {as_of}, and is ignored"
    origins.warn_once(lives.death_date > as_of, "death_date", later)
    reported.origins.warn_once(reports.le_date > as_of, "le_date", later)
    reported.origins.warn(reports.le_date > lives.death_date[reports.life], "le_date", "it is after the life's death")

    ages = [years_between(lives.birth_date, day) for day in (lives.age_date, as_of)]
    apart = np.fmin(*(np.abs(age - lives.age) for age in ages)) > _AGE_SLACK_YEARS
    origins.warn(apart & ~unborn, "age", lambda at: f"the birth date, {lives.birth_date[at]}, disagrees and is used")
    young = np.where(np.isnat(lives.birth_date), lives.age, ages[1]) < _YOUNGEST
    origins.warn(young & ~unborn, "age", f"the life is under {_YOUNGEST}")
    unsound = reported.unsound | unborn | dead_first
    unsound[reports.life[early]] = True
    return unsound


def check_reports(pool: Pool, origins: Origins, sources: Origins, unsound: Bools, assumptions: Assumptions) -> None:
    """`origins` is by life and `sources` by report. The `unsound` lives have been refused already."""
    lives, reports, count = pool.lives, pool.reports, len(pool.lives)
    living = is_alive(pool, assumptions) & ~unsound
    origins.refuse(
        living & (np.bincount(reports.life, minlength=count) == 0), "le_months", "give an LE or a multiplier"
    )
    kept = np.flatnonzero(~unsound[reports.life])
    reports, sources = reports.take(kept), sources.take(kept)
    # A refused life may have no age at all.
    sound = replace(pool, lives=replace(lives, age=np.where(unsound, 0, lives.age)), reports=reports)
    faults = unusable_reports(sound, assumptions)
    for column in {column for column, _ in faults.values()}:
        rows = np.array([row for row, (name, _) in faults.items() if name == column])
        where = origins.take(reports.life) if column in ("age", "sex", "smoker") else sources
        where.refuse(rows, column, lambda row: faults[row][1])

    current = current_reports(sound, assumptions)
    life, reports, sources = reports.life[current], reports.take(current), sources.take(current)
    weightless = np.bincount(life, reports.weight, count)[life] == 0
    sources.refuse(weightless, "weight", "the weights of the reports that count add up to 0")
    no_le = lives.sex_imputed & (np.bincount(life, ~np.isnan(reports.le_months), count) == 0)
    origins.refuse(np.unique(life[no_le[life]]), "sex", "a sex can be imputed only from an LE")
    origins.warn_once(lives.sex_imputed & ~unsound & ~no_le, "sex", "the sex is imputed from the LE")
    if len(reports) and (reports.le_months < _SHORTEST_LE_MONTHS).mean() > 0.5:
        sources.warn_once(
            reports.le_months < _SHORTEST_LE_MONTHS,
            "le_months",
            "most LEs are under a year; check whether they are in years and not months",
        )
    tiny = reports.le_months < 1
    sources.warn(tiny, "le_months", lambda at: f"an LE of {reports.le_months[at]:g} months is absurdly short")
    unusual = (reports.multiplier < _USUAL_FACTORS[0]) | (reports.multiplier > _USUAL_FACTORS[1])
    sources.warn(unusual, "multiplier", lambda at: f"{reports.multiplier[at]:.0%} of the table's mortality is unusual")
