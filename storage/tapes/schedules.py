"""Read a premium schedule: long, with a row a payment, or wide, with a row a policy and a column a month."""

from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats, Ints, Texts
from lsmodel.errors import Problem
from lsmodel.valuation import Schedule
from storage.tapes import limits
from storage.tapes.cells import Cells
from storage.tapes.headers import OWN_NAME, Heading
from storage.tapes.layouts import MONTH_COLUMNS, PREMIUMS
from storage.tapes.links import link
from storage.tapes.policies import refuse_duplicates
from storage.tapes.sheet import Sheet

_DATE, _AMOUNT = PREMIUMS.fields[1:]


def read_schedule(sheet: Sheet, policy_id: Texts) -> tuple[Schedule, Bools]:
    """The sound payments, and by policy that it has any, sound or not."""
    policy = link(sheet, policy_id, "policy")
    rows, dates, amounts = _wide(sheet) if sheet.months else _long(sheet, policy)
    policy = policy[rows]
    scheduled = np.bincount(policy[policy >= 0], minlength=len(policy_id)) > 0
    sound = np.flatnonzero((policy >= 0) & ~np.isnat(dates) & ~np.isnan(amounts))
    key = (policy[sound] << 32) + dates[sound].astype(np.int64)
    order = np.argsort(key, kind="stable")
    same_day = np.diff(key[order]) == 0
    if same_day.any():
        order = np.lexsort((amounts[sound], key))
        repeated = sound[order[1:][same_day & (np.diff(amounts[sound[order]]) == 0)]]
        sheet.warn(repeated, "amount", "an earlier row has this policy, date and amount; both are paid")
    order = sound[order]
    if amounts[order].sum() > limits.MOST_POOL_DOLLARS:
        sheet.problems.append(Problem("the amounts are too large to add up", sheet.file))
    return Schedule(policy[order], dates[order], amounts[order]), scheduled


def _long(sheet: Sheet, policy: Ints) -> tuple[Ints | slice, Dates, Floats]:
    sheet.require("date", "amount")
    return slice(None), sheet.dates("date", absurd=lambda days: is_crowded(policy, days)), sheet.numbers("amount")


def _wide(sheet: Sheet) -> tuple[Ints | slice, Dates, Floats]:
    """The headers are read as one column of dates, and all the amounts as one column of numbers."""
    refuse_duplicates(sheet, sheet.cells["policy_id"].distinct()[sheet.cells["policy_id"].codes])
    headers, columns = Cells.of([text for text, _ in sheet.months]), [cells for _, cells in sheet.months]
    top = _as_column(sheet, _DATE.name, headers, np.full(len(columns), sheet.header_row), headers)
    days = top.dates(_DATE.name, absurd=lambda days: is_crowded(np.zeros(len(days), np.int64), days))
    repeated = np.ones(len(days), bool)
    repeated[np.unique(days, return_index=True)[1]] = False
    top.refuse(repeated & ~np.isnat(days), _DATE.name, "an earlier column has this date")
    rows = [np.flatnonzero(~cells.blank[cells.codes]) for cells in columns]
    row, column = np.concatenate(rows), np.repeat(np.arange(len(columns)), list(map(len, rows)))
    stacked = Cells.stack([cells.take(given) for cells, given in zip(columns, rows, strict=True)])
    body = _as_column(sheet, _AMOUNT.name, stacked, sheet.rows[row], headers.take(column))
    amounts = body.numbers(_AMOUNT.name)
    sheet.read_as[MONTH_COLUMNS] = f"{body.read_as[_AMOUNT.name]}, under each {top.read_as[_DATE.name]}"
    return row, np.where(repeated, np.datetime64("NaT", "D"), days)[column], amounts


def _as_column(sheet: Sheet, name: str, cells: Cells, rows: Ints, labels: Cells) -> Sheet:
    headings = {name: Heading(0, name, _DATE if name == _DATE.name else _AMOUNT, "", OWN_NAME)}
    return replace(sheet, rows=rows, headings=headings, cells={name: cells}, labels=labels, read_as={}, faults={})


def is_crowded(policy: Ints, days: Dates) -> bool:
    """A policy has three dates in twelve days, as the first of each month gives if it is read the wrong way round."""
    key = np.unique(((policy << 32) + days.astype(np.int64))[(policy >= 0) & ~np.isnat(days)])
    return bool((key[2:] - key[:-2] < 12).any())
