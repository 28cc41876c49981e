"""Choose the months in which to fund a no-lapse guarantee and not the account, by trying every switch."""

from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import inlined, kernel
from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.valuation.universal_life.account import charge, credit, least_premium
from lsmodel.valuation.universal_life.months import Charges

_WORTH_A_SWITCH = 0.005


class PolicyArrays(NamedTuple):
    """By policy. Its months are the rows from `starts[policy]`, and its guarantee covers those before its `end`."""

    starts: Ints
    account_value: Floats
    guarantee_balance: Floats
    guarantee_end: Ints
    catch_up: Bools


class MonthArrays(NamedTuple):
    """By month: the two accounts, the row of the next premium, and the present value of a dollar that is due.

    A premium that is `settled` has been paid, and one that is NaN is to be found.
    """

    account: Charges
    guarantee: Charges
    next_due: Ints
    weight: Floats
    settled: Floats


class Amounts(NamedTuple):
    """By month, in dollars."""

    premium: Floats
    cost_of_insurance: Floats
    account_value: Floats


class _State(NamedTuple):
    """The two accounts before a month's premium, the premiums so far, and their present value.

    The plan is given up once that reaches the `limit`.
    """

    account: float
    guarantee: float
    paid: float
    cost: float
    limit: float


@inlined
def _advance(months: MonthArrays, amounts: Amounts, start: int, end: int, state: _State, on_guarantee: bool) -> _State:
    """Pay the least from row `start` up to `end`. A guarantee whose balance is NaN is not followed."""
    account, guarantee, paid, cost, limit = state
    while start < end and cost < limit:
        due = months.next_due[start]
        if not np.isnan(months.settled[start]):
            premium = months.settled[start]
        elif on_guarantee:
            premium = least_premium(months.guarantee, start, due, guarantee, paid)
        else:
            premium = least_premium(months.account, start, due, account, paid)
        paid, cost = paid + premium, cost + premium * months.weight[start]
        for row in range(start, due):
            insurance, left = charge(months.account[row], account, premium, paid)
            amounts.premium[row], amounts.cost_of_insurance[row], amounts.account_value[row] = premium, insurance, left
            account = credit(months.account[row], left)
            if not np.isnan(guarantee):
                guarantee = credit(months.guarantee[row], charge(months.guarantee[row], guarantee, premium, paid)[1])
            premium = 0.0
        start = due
    return _State(account, guarantee, paid, cost, limit)


@inlined
def _finish(months: MonthArrays, amounts: Amounts, start: int, switch: int, end: int, state: _State) -> float:
    """The cost of funding the guarantee from `start` up to `switch`, and the account from there."""
    account, _, paid, cost, limit = _advance(months, amounts, start, switch, state, True)
    return _advance(months, amounts, switch, end, _State(account, np.nan, paid, cost, limit), False).cost


@kernel
def cheapest_plans(policies: PolicyArrays, months: MonthArrays, amounts: Amounts) -> tuple[Ints, Floats]:
    """Fill in `amounts`. Gives the rows from and up to which each guarantee is funded, and what that saves."""
    count = len(policies.account_value)
    windows, savings = np.empty((count, 2), np.int64), np.zeros(count)
    for policy in range(count):
        first, end, last = policies.starts[policy], policies.starts[policy + 1], policies.guarantee_end[policy]
        opening = _State(policies.account_value[policy], policies.guarantee_balance[policy], 0.0, 0.0, np.inf)
        plain = best = _finish(months, amounts, first, first, end, opening)
        windows[policy] = first
        for guarantee_first in (True, False):
            state, row = opening, first
            # A plan costs at least what is paid before its switch, which ends the search once survival is slight.
            while row < last and state.cost < best - _WORTH_A_SWITCH and (guarantee_first or policies.catch_up[policy]):
                state = _advance(months, amounts, row, months.next_due[row], state, guarantee_first)
                row = months.next_due[row]
                until = row if guarantee_first else last
                trial = _State(state.account, state.guarantee, state.paid, state.cost, best)
                cost = _finish(months, amounts, row, until, end, trial)
                if cost < best - _WORTH_A_SWITCH:
                    best, windows[policy, 0], windows[policy, 1] = cost, first if guarantee_first else row, until
        if first < last:
            state = _advance(months, amounts, first, windows[policy, 0], opening, False)
            savings[policy] = plain - _finish(months, amounts, windows[policy, 0], windows[policy, 1], end, state)
    return windows, savings
