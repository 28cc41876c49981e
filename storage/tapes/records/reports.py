"""Put together the reports of a tape and of its file of LEs, and date each stated age."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.arrays import Bools, Dates, Ints, Texts
from lsmodel.dates import years_between
from lsmodel.mortality.opinions import CONSTRAINTS
from lsmodel.valuation import Lives, Reports
from lsmodel.valuation.pool import NO_LIFE
from storage.tapes.headers.layouts import BY, OPINIONS
from storage.tapes.headers.meanings import CHOSEN
from storage.tapes.headers.parts import SECOND, parts_of
from storage.tapes.records.links import link
from storage.tapes.records.lives import InsuredRows
from storage.tapes.records.opinions import read_opinions, underwriter_suffixes
from storage.tapes.records.origins import Origins
from storage.tapes.records.sheet import Sheet

_REPORT_COLUMNS = (*OPINIONS, "le_date", "le_basis", "underwriter", "weight")


@dataclass(frozen=True, eq=False)
class Reported:
    """The lives, the reports with where each was written, and by life that something about it was refused."""

    lives: Lives
    reports: Reports
    origins: Origins
    unsound: Bools


def read_reports(insured: InsuredRows, les: Sheet | None, policy_id: Texts, usual_basis: str) -> Reported:
    """The file's reports on a life replace the tape's, once one of them is dated on or before the valuation date."""
    own, origins, unsound, count = insured.reports, insured.origins, insured.unsound.copy(), len(insured.lives)
    tape = origins.parts[0][0]
    as_of, on_tape = tape.as_of, _has_opinion(own)
    reports, sources = own.take(on_tape), origins.take(on_tape)
    listed = own.take(slice(0))
    lives_by_row = {"": insured.life, SECOND: insured.life_2}
    if beside := {x: life for suffix, life in lives_by_row.items() for x in underwriter_suffixes(tape, suffix)}:
        listed, places = _read_rows(tape, beside, usual_basis, unsound)
        reports, sources = Reports.concatenate([reports, listed]), sources + places
    if les is not None:
        filed, places = _read_rows(les, _lives_of_file(les, insured, policy_id), usual_basis, unsound)
        known = filed.take(~(filed.le_date > np.datetime64(as_of)))
        replaced = np.bincount(known.life, minlength=count) > 0
        kept = ~replaced[reports.life]
        sources.warn_once(~kept, "le_months", f"the reports in {les.file} are used in place of this")
        reports, sources = Reports.concatenate([reports.take(kept), filed]), sources.take(kept) + places
        listed = Reports.concatenate([listed.take(~replaced[listed.life]), known])
    age_date = _age_dates(insured, listed.take(~(listed.le_date > np.datetime64(as_of))), as_of)
    # A whole order, so that the order of the rows leaves no trace.
    order = np.lexsort((pd.factorize(reports.underwriter, sort=True)[0], reports.le_date, reports.life))
    reports = replace(reports, weight=np.nan_to_num(reports.weight, nan=1.0)).take(order)
    return Reported(replace(insured.lives, age_date=age_date), reports, sources.take(order), unsound)


def _age_dates(insured: InsuredRows, listed: Reports, as_of: date) -> Dates:
    """An age is of the tape's own report, or else of the latest that is `listed`. A current age is of today."""
    origins, age_date = insured.origins, insured.reports.le_date
    stated = np.isnat(insured.lives.birth_date) & ~insured.age_is_current
    if len(listed):
        earliest, latest = _date_range(listed, len(age_date), as_of)
        several = stated & np.isnat(age_date) & (earliest < latest)
        origins.warn_once(
            several, "age", "the life's reports have different dates; this is taken as its age at the latest"
        )
        age_date = np.where(np.isnat(age_date), latest, age_date)
    old = stated & (years_between(age_date, as_of) >= 1) & ~np.isnan(insured.lives.age)
    for part, (sheet, suffix) in enumerate(origins.parts):
        heading = sheet.headings.get("age" + suffix)
        if heading and heading.rank != CHOSEN and "age_at" not in parts_of(heading.header).ideas:
            message = (
                "it is taken as the age at the LE report, a year or more ago; name the column in "
                f"tape.columns.current_age{suffix} if it is today's age, or else in tape.columns.age{suffix}"
            )
            origins.warn_once(old & (origins.part == part), "age", message)
    return np.where(insured.age_is_current, np.datetime64("NaT", "D"), age_date)


def _has_opinion(reports: Reports) -> Bools:
    return np.any([~np.isnan(getattr(reports, name)) for name in ("le_months", "multiplier", *CONSTRAINTS)], axis=0)


def _lives_of_file(sheet: Sheet, insured: InsuredRows, policy_id: Texts) -> dict[str, Ints]:
    """For the suffix of each report that a row can hold, the life that it is on by row, or -1."""
    couples = any(name.partition(BY)[0].endswith(SECOND) for name in sheet.cells)
    if sheet.layout.key == "life_id":
        first, second = link(sheet, insured.lives.life_id, "life"), np.full(len(sheet), NO_LIFE)
    else:
        policy = link(sheet, policy_id, "policy")
        first, second = (np.where(policy >= 0, life[policy], NO_LIFE) for life in (insured.life, insured.life_2))
        vague = (second != NO_LIFE) & (not couples)
        sheet.refuse(vague, "policy_id", "the policy has two lives; say whose the report is, in a life_id column")
    lives = {x: life for own, life in (("", first), (SECOND, second)) for x in (own, *underwriter_suffixes(sheet, own))}
    lives = {suffix: life for suffix, life in lives.items() if any(x + suffix in sheet.cells for x in OPINIONS)}
    lacking = ~sheet.given(*(name + suffix for name in OPINIONS for suffix in lives))
    Origins.of(sheet, next(iter(lives)), np.arange(len(sheet))).refuse(
        lacking, "le_months", "give an LE or a multiplier"
    )
    return lives


def _read_rows(sheet: Sheet, lives: dict[str, Ints], usual_basis: str, unsound: Bools) -> tuple[Reports, Origins]:
    """The reports in the columns of each suffix of `lives`. Marks in `unsound` the lives whose rows are refused."""
    found, origins = [], Origins((), np.zeros(0, np.int64), np.zeros(0, np.int64))
    for suffix, life in lives.items():
        rows = np.flatnonzero(sheet.given(*(name + suffix for name in OPINIONS)))
        found.append(replace(read_opinions(sheet, suffix, usual_basis), life=life).take(rows))
        origins += Origins.of(sheet, suffix, rows)
    reports, key = Reports.concatenate(found), sheet.layout.key
    life, second = reports.life, np.array([suffix.startswith(SECOND) for suffix in lives])[origins.part]
    origins.refuse(
        second & (life < 0) & ~sheet.faulty(key)[origins.row], "le_months", "the tape has no second life here"
    )
    # AVS and avs are one underwriter.
    spelt, names = pd.factorize(reports.underwriter, sort=True)
    _, first, same = np.unique([name.casefold() for name in names], return_index=True, return_inverse=True)
    underwriter = first[same][spelt]
    reports = replace(reports, underwriter=names[underwriter])
    sound = (life >= 0) & ~origins.faulty(*_REPORT_COLUMNS)
    copies = _check_repeats(sheet, origins, reports, underwriter, sound)
    weighed = ~np.isnan(reports.weight)
    unweighed = sound & ~weighed & (np.bincount(life[sound & weighed], minlength=len(unsound)) > 0)[life]
    origins.refuse(unweighed, "weight", "the life's other reports have weights")
    faulty = origins.faulty(*_REPORT_COLUMNS) | sheet.faulty(key)[origins.row]
    unsound[life[(life >= 0) & faulty]] = True
    refused = sheet.faulty(*(name + suffix for name in OPINIONS for suffix in lives))
    for each in lives.values():
        unsound[each[refused & (each >= 0)]] = True
    kept = (life >= 0) & ~faulty & ~copies
    return reports.take(kept), origins.take(kept)


def _check_repeats(sheet: Sheet, origins: Origins, reports: Reports, underwriter: Ints, sound: Bools) -> Bools:
    """Only an underwriter's latest report counts, so two of one date must be copies. Gives the copies."""
    day = np.where(np.isnat(reports.le_date), np.datetime64(sheet.as_of), reports.le_date)
    keys = pd.DataFrame({"life": reports.life, "underwriter": underwriter, "day": day})
    rivals = np.flatnonzero(sound & keys.duplicated(keep=False).to_numpy())
    copies = np.zeros(len(reports), bool)
    copies[rivals] = pd.DataFrame(reports.take(rivals).columns()).duplicated().to_numpy()
    # Where a row is a policy, each of a life's policies repeats its reports.
    if sheet.layout.key == "life_id":
        sheet.warn(origins.row[copies], "life_id", "the row repeats an earlier one, and is counted once")
    clash = rivals[keys.iloc[rivals].duplicated().to_numpy() & ~copies[rivals]]
    origins.refuse(clash, "underwriter", "an earlier row has a different report of this life, date and underwriter")
    unnamed = np.flatnonzero(sound & (reports.underwriter == "") & ~keys.duplicated().to_numpy())
    message = "reports with no underwriter are taken as one underwriter's, so only a life's latest counts"
    origins.warn_once(unnamed[keys.life.iloc[unnamed].duplicated().to_numpy()], "underwriter", message)
    return copies


def _date_range(reports: Reports, lives: int, as_of: date) -> tuple[Dates, Dates]:
    """The dates of each life's earliest and latest report; NaT for a life with none that is dated."""
    dated = np.bincount(reports.life[~np.isnat(reports.le_date)], minlength=lives) > 0
    days = np.where(np.isnat(reports.le_date), np.datetime64(as_of), reports.le_date)
    earliest, latest = np.full((2, lives), "NaT", "datetime64[D]")
    np.fmin.at(earliest, reports.life, days)
    np.fmax.at(latest, reports.life, days)
    return earliest, np.where(dated, latest, np.datetime64("NaT", "D"))
