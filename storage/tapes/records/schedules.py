"""Read a schedule of premiums or of faces: long, with a row a payment or a period, or wide, with a row a policy."""

import re
from dataclasses import replace

import numpy as np

from lsmodel.arrays import Bools, Dates, Floats, Ints, Texts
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
from storage.tapes.records.units import CUMULATIVE, RUNNING_TOTAL

__all__ = ["is_crowded", "read_schedule"]

_MOST_JUDGED, _LEAST_CLIMB = 1000, (1.5, 1.3, 1.2)


def read_schedule(sheet: Sheet, policy_id: Texts, tape: Sheet) -> tuple[Schedule, Bools]:
    """The sound payments, and by policy that it has any, sound or not. `sheet` may be the `tape` itself."""
    policy = np.arange(len(sheet)) if sheet is tape else link(sheet, policy_id, "policy")
    entries = _wide(sheet, policy, is_tape=sheet is tape) if sheet.months else read_long(sheet, policy)
    scheduled = np.bincount(entries.policy[entries.policy >= 0], minlength=len(policy_id)) > 0
    rows, policy, dates, amounts = payments_of(_as_payments(with_starts(entries, sheet, tape), sheet), sheet)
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


def _as_payments(entries: Entries, sheet: Sheet) -> Entries:
    """Running totals become their steps if the file calls them so. Amounts that only rise as those do are warned of."""
    stated = sheet.headings["amount"].stated if "amount" in sheet.headings else frozenset()
    said = sheet.says("amount", CUMULATIVE) or re.search(RUNNING_TOTAL, f"{sheet.title} {sheet.tab}")
    if "each-period" in stated or (not said and "running-total" in sheet.settings.silence):
        return entries
    # Without a word to go by, the first policies are evidence enough.
    judged = np.flatnonzero(
        ~np.isnan(entries.amount) & (entries.policy >= 0) & (bool(said) | (entries.policy < _MOST_JUDGED))
    )
    order = judged[np.argsort(_keys(entries.policy[judged], entries.time.start[judged]), kind="stable")]
    policy, amount = entries.policy[order], entries.amount[order]
    later = np.diff(policy, prepend=-1) == 0
    steps = np.where(later, np.diff(amount, prepend=0), amount)
    falls, rises = (steps < 0) & (amount > 0), later & (steps > 0)
    if CUMULATIVE in stated:
        sheet.refuse(entries.row[order[falls]], "amount", "it is less than the running total before it")
    if CUMULATIVE in stated or (
        said and not falls.any() and (2 * rises.sum() > later.sum() or _climbs(policy, amount, steps))
    ):
        paid = entries.amount.copy()
        paid[order] = np.maximum(steps, 0).round(8)
        message = (
            f"the file calls its premiums cumulative, so each payment is the rise in them: {np.nansum(paid):,.0f} "
            f"dollars in all, and not {amount.sum():,.0f}"
        )
        sheet.doubt("running-total", entries.row[order[:0] if CUMULATIVE in stated else order], "policy_id", message)
        return replace(entries, amount=paid)
    if said or (not falls.any() and _climbs(policy, amount, steps)):
        cause = "are called cumulative" if said else "only ever rise, as a running total does"
        message = (
            f"the premiums {cause}, but each is paid in full: {amount.sum():,.0f} dollars, where the rises come to "
            f"{steps[steps > 0].sum():,.0f}; give each period's own"
        )
        sheet.doubt("running-total", entries.row[order], "policy_id", message)
    return entries


def _climbs(policy: Ints, amount: Floats, steps: Floats) -> bool:
    """Whether the first amounts of most policies grow nearly as 1, 2, 3 and 4 do."""
    policy, amount = policy[steps > 0], amount[steps > 0]
    first = np.flatnonzero(np.diff(policy, prepend=-1) != 0)
    long = first[np.diff(first, append=len(policy)) > len(_LEAST_CLIMB)]
    climbing = np.all(
        [amount[long + at + 1] >= least * amount[long + at] for at, least in enumerate(_LEAST_CLIMB)], axis=0
    )
    return bool(2 * climbing.sum() > len(first))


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
    # A cell that has a unit of its own, as in $12K, is in dollars already.
    scale = np.where(stacked.where(".*[a-z]") & ~stacked.where(".*usd"), times.times[column], scale[column])
    amounts = body.numbers("amount") * np.where(repeated[column], np.nan, scale)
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
