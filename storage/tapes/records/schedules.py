"""Read a schedule of premiums or of faces: long, with a row a payment or a period, or wide, with a row a policy."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Dates, Ints, Texts
from lsmodel.errors import Problem
from lsmodel.valuation import Benefits, Schedule
from storage.tapes.cells import limits
from storage.tapes.cells.grid import Cells
from storage.tapes.headers.headings import Heading
from storage.tapes.headers.layouts import MONTH_COLUMNS, PREMIUMS
from storage.tapes.headers.meanings import OWN_NAME
from storage.tapes.records.entries import Entries, is_crowded, payments_of, read_times, with_starts
from storage.tapes.records.links import link
from storage.tapes.records.policies import refuse_duplicates
from storage.tapes.records.premium_runs import read_long
from storage.tapes.records.sheet import Sheet

__all__ = ["is_crowded", "read_schedule"]


def read_schedule(sheet: Sheet, policy_id: Texts, tape: Sheet) -> tuple[Schedule, Bools]:
    """The sound payments, and by policy that it has any, sound or not. `sheet` may be the `tape` itself."""
    policy = np.arange(len(sheet)) if sheet is tape else link(sheet, policy_id, "policy")
    entries = _wide(sheet, policy, is_tape=sheet is tape) if sheet.months else read_long(sheet, policy)
    scheduled = np.bincount(entries.policy[entries.policy >= 0], minlength=len(policy_id)) > 0
    rows, policy, dates, amounts = payments_of(with_starts(entries, sheet, tape), sheet)
    sound = np.flatnonzero((policy >= 0) & ~np.isnat(dates) & ~np.isnan(amounts))
    key = _keys(policy[sound], dates[sound])
    order = np.argsort(key, kind="stable")
    same_day = np.diff(key[order]) == 0
    if same_day.any():
        order = np.lexsort((amounts[sound], key))
        repeated = sound[order[1:][same_day & (np.diff(amounts[sound[order]]) == 0)]]
        sheet.warn(rows[repeated], "amount", "an earlier row has this policy, date and amount; both are paid")
    order = sound[order]
    if amounts[order].sum() > limits.MOST_POOL_DOLLARS:
        sheet.problems.append(Problem("the amounts are too large to add up", sheet.file))
    return Schedule(policy[order], dates[order], amounts[order]), scheduled


def _keys(policy: Ints, dates: Dates) -> Ints:
    return (policy << 32) + dates.astype(np.int64)


def _wide(sheet: Sheet, policy: Ints, *, is_tape: bool) -> Entries:
    """The headers are read as one column of dates, and all the amounts as one column of numbers."""
    if not is_tape:
        refuse_duplicates(sheet, sheet.cells["policy_id"].distinct()[sheet.cells["policy_id"].codes])
    headers, columns = Cells.of([text for text, _ in sheet.months]), [cells for _, cells in sheet.months]
    headers = replace(headers, stored=np.ones(len(headers.texts), bool))
    top = _as_column(sheet, "date", headers, np.full(len(columns), sheet.header_row), headers)
    times = read_times(top, np.zeros(len(columns), np.int64))
    labels = list(zip(times.start.tolist(), times.months.tolist(), times.number.tolist(), strict=True))
    first = {label: at for at, label in reversed(list(enumerate(labels)))}
    repeated = np.array([first[label] < at for at, label in enumerate(labels)])
    top.refuse(repeated & ~top.faulty("date"), "date", "an earlier column has this date")
    rows = [np.flatnonzero(~cells.blank[cells.codes]) for cells in columns]
    row, column = np.concatenate(rows), np.repeat(np.arange(len(columns)), list(map(len, rows)))
    stacked = Cells.stack([cells.take(given) for cells, given in zip(columns, rows, strict=True)])
    body = _as_column(sheet, "amount", stacked, sheet.rows[row], headers.take(column))
    scale = np.where(times.scale == 1, sheet.scale_of_months, times.scale) * times.times
    amounts = body.numbers("amount") * np.where(repeated, np.nan, scale)[column]
    sheet.read_as[MONTH_COLUMNS] = f"{body.read_as['amount']}, under each {top.read_as['date']}"
    return Entries.of(row, policy[row], amounts, times.take(column))


def _as_column(sheet: Sheet, name: str, cells: Cells, rows: Ints, labels: Cells) -> Sheet:
    headings = {name: Heading(0, name, PREMIUMS.field(name), "", OWN_NAME)}
    return replace(sheet, rows=rows, headings=headings, cells={name: cells}, labels=labels, read_as={}, faults={})


def read_benefits(sheet: Sheet, policy_id: Texts) -> Benefits:
    """The sound rows, in order of policy and date."""
    policy = link(sheet, policy_id, "policy")
    sheet.require("date", "amount")
    dates, amounts = sheet.dates("date", absurd=lambda days: is_crowded(policy, days)), sheet.numbers("amount")
    order = np.flatnonzero((policy >= 0) & ~np.isnat(dates) & ~np.isnan(amounts))
    order = order[np.lexsort((dates[order], policy[order]))]
    repeated = np.zeros(len(order), bool)
    repeated[1:] = (np.diff(policy[order]) == 0) & (dates[order][1:] == dates[order][:-1])
    differs = np.diff(amounts[order], prepend=0) != 0
    sheet.refuse(order[repeated & differs], "amount", "an earlier row gives this policy another face from this date")
    order = order[~repeated]
    return Benefits(policy[order], dates[order], amounts[order])
