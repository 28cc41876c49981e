"""Put together the reports of a tape and of its file of LEs, and date each stated age."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.arrays import Bools, Dates, Ints
from lsmodel.mortality.opinions import CONSTRAINTS
from lsmodel.valuation import Lives, Reports
from storage.tapes.layouts import OPINIONS
from storage.tapes.links import link
from storage.tapes.lives import InsuredRows
from storage.tapes.opinions import read_opinions
from storage.tapes.origins import Origins
from storage.tapes.sheet import Sheet


@dataclass(frozen=True, eq=False)
class Reported:
    """The lives, the reports with where each was written, and by life that something about it was refused."""

    lives: Lives
    reports: Reports
    origins: Origins
    unsound: Bools


def read_reports(insured: InsuredRows, les: Sheet | None, as_of: date, usual_basis: str) -> Reported:
    """The file's reports on a life replace the tape's, once one of them is dated on or before the valuation date."""
    own, origins, unsound, count = insured.reports, insured.origins, insured.unsound.copy(), len(insured.lives)
    age_date, on_tape = own.le_date, _has_opinion(own)
    reports, sources = own.take(on_tape), origins.take(on_tape)
    if les is not None:
        filed, places = _read_file(les, insured.lives, as_of, usual_basis, unsound)
        known = ~(filed.le_date > np.datetime64(as_of))
        replaced = np.bincount(filed.life[known], minlength=count) > 0
        origins.warn_once(on_tape & replaced, "le_months", f"the reports in {les.file} are used in place of this")
        kept = on_tape & ~replaced
        reports, sources = Reports.concatenate([own.take(kept), filed]), origins.take(kept) + places
        earliest, latest = _date_range(filed.take(known), count, as_of)
        undated = np.isnat(age_date) & np.isnat(insured.lives.birth_date)
        message = "the life's reports have different dates; this is taken as its age at the latest"
        origins.warn(undated & (earliest < latest), "age", message)
        age_date = np.where(np.isnat(age_date), latest, age_date)
    # A whole order, so that the order of the rows leaves no trace.
    order = np.lexsort((pd.factorize(reports.underwriter, sort=True)[0], reports.le_date, reports.life))
    reports = replace(reports, weight=np.nan_to_num(reports.weight, nan=1.0)).take(order)
    return Reported(replace(insured.lives, age_date=age_date), reports, sources.take(order), unsound)


def _has_opinion(reports: Reports) -> Bools:
    return np.any([~np.isnan(getattr(reports, name)) for name in ("le_months", "multiplier", *CONSTRAINTS)], axis=0)


def _read_file(sheet: Sheet, lives: Lives, as_of: date, usual_basis: str, unsound: Bools) -> tuple[Reports, Origins]:
    """Marks in `unsound` the lives whose rows are refused."""
    life, reports = link(sheet, lives.life_id, "life"), read_opinions(sheet, "", usual_basis)
    origins = Origins.of(sheet, "", np.arange(len(sheet)))
    origins.refuse(~sheet.given(*OPINIONS), "le_months", "give an LE or a multiplier")
    # AVS and avs are one underwriter.
    spelt, names = pd.factorize(reports.underwriter, sort=True)
    _, first, same = np.unique([name.casefold() for name in names], return_index=True, return_inverse=True)
    underwriter = first[same][spelt]
    reports = replace(reports, life=life, underwriter=names[underwriter])
    sound = (life >= 0) & ~sheet.faulty(*sheet.faults)
    copies = _check_repeats(sheet, reports, underwriter, sound, as_of)
    weighed = np.bincount(life[sound & sheet.given("weight")], minlength=len(lives)) > 0
    sheet.refuse(sound & weighed[life] & ~sheet.given("weight"), "weight", "the life's other reports have weights")
    faulty = sheet.faulty(*sheet.faults)
    unsound[life[(life >= 0) & faulty]] = True
    kept = (life >= 0) & ~faulty & ~copies
    return reports.take(kept), origins.take(kept)


def _check_repeats(sheet: Sheet, reports: Reports, underwriter: Ints, sound: Bools, as_of: date) -> Bools:
    """Only an underwriter's latest report counts, so two of one date must be copies. Gives the copies."""
    day = np.where(np.isnat(reports.le_date), np.datetime64(as_of), reports.le_date)
    keys = pd.DataFrame({"life": reports.life, "underwriter": underwriter, "day": day})
    rivals = np.flatnonzero(sound & keys.duplicated(keep=False).to_numpy())
    copies = np.zeros(len(sheet), bool)
    copies[rivals] = pd.DataFrame(reports.take(rivals).columns()).duplicated().to_numpy()
    sheet.warn(copies, "life_id", "the row repeats an earlier one, and is counted once")
    clash = rivals[keys.iloc[rivals].duplicated().to_numpy() & ~copies[rivals]]
    sheet.refuse(clash, "underwriter", "an earlier row has a different report of this life, date and underwriter")
    unnamed = np.flatnonzero(sound & (reports.underwriter == "") & ~keys.duplicated().to_numpy())
    message = "reports with no underwriter are taken as one underwriter's, so only a life's latest counts"
    sheet.warn_once(unnamed[keys.life.iloc[unnamed].duplicated().to_numpy()], "underwriter", message)
    return copies


def _date_range(reports: Reports, lives: int, as_of: date) -> tuple[Dates, Dates]:
    """The dates of each life's earliest and latest report; NaT for a life with none that is dated."""
    dated = np.bincount(reports.life[~np.isnat(reports.le_date)], minlength=lives) > 0
    days = np.where(np.isnat(reports.le_date), np.datetime64(as_of), reports.le_date)
    earliest, latest = np.full((2, lives), "NaT", "datetime64[D]")
    np.fmin.at(earliest, reports.life, days)
    np.fmax.at(latest, reports.life, days)
    return earliest, np.where(dated, latest, np.datetime64("NaT", "D"))
