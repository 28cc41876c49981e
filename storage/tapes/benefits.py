"""Read the faces that change: each row gives a policy's face from a date on."""

import numpy as np

from lsmodel.arrays import Texts
from lsmodel.valuation import Benefits
from storage.tapes.links import link
from storage.tapes.schedules import is_crowded
from storage.tapes.sheet import Sheet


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
