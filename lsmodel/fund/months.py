"""The compiled loop of a fund: one path at a time, one month at a time, in 64-bit cents.

In the functions here, `fund` is a record of `STATE`, `line` is one of `LINE`, and `held` is the path's totals.
"""

from typing import Any, NamedTuple

import numpy as np

from lsmodel._jit.compiled import bare_kernel, inlined
from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.fund.accounts import LINE, NEVER, Records, Rules
from lsmodel.fund.fates import Fates
from lsmodel.fund.holdings import BENEFITS, FACE, IN_FORCE, VALUE, YEAR_AHEAD, add_policy, mark, premium_due, row_of
from lsmodel.fund.interest import interest, whole
from lsmodel.fund.marks import Tables

_LENDER = -1
_NO_LIMIT = 2 * 10**17


class _Market(NamedTuple):
    """What a sale needs. `gone` is by policy. A `probe` ends each path at its first distress."""

    tables: Tables
    fates: Fates
    gone: Bools
    probe: bool


def run_fund(rules: Rules, tables: Tables, fates: Fates, totals: Floats, funds: Records) -> Records:
    """The ledger, (path, month). The opening `funds` are changed to the closing ones."""
    ledger = np.zeros(totals.shape[::2], LINE)
    market = _Market(tables, fates, np.empty(len(fates.stop), bool), False)
    _run_paths(rules, market, totals, np.empty_like(totals[0]), funds, ledger)
    return ledger


def first_distress(rules: Rules, tables: Tables, fates: Fates, totals: Floats, funds: Records) -> Ints:
    """The month of each path's first distress. It keeps no ledger and sells nothing, so it is quick."""
    market = _Market(tables, fates, np.empty(len(fates.stop), bool), True)
    _run_paths(rules, market, totals, np.empty_like(totals[0]), funds, np.zeros((1, 1), LINE))
    return funds["distress"]


@inlined
def _share(limit: float, amount: float) -> int:
    return _NO_LIMIT if limit == np.inf else int(limit * max(amount, 0.0))


@inlined
def _base(rules: Rules, value: float, face: float) -> int:
    return min(_share(rules.max_ltv, value), _share(rules.max_face_share, face))


@inlined
def _secured(rules: Rules, held: Floats, month: int) -> int:
    """The most that may be owed when investors are paid, on what is left of the pool after its claims and sales."""
    value, face = held[_LENDER, month] - held[BENEFITS, month], held[FACE, month] - held[BENEFITS, month]
    return min(_base(rules, value, face), _share(min(rules.covenant_ltv, 1.0), value))


@inlined
def _undrawn(rules: Rules, fund: Any, month: int) -> int:
    is_open = month < rules.term and fund.cure_by == NEVER and fund.foreclosure == NEVER
    return max(rules.size - fund.debt, 0) if is_open else 0


@inlined
def _dues(fund: Any, held: Floats, month: int) -> int:
    return int(fund.fees_owed + fund.premiums_owed + premium_due(held, month))


@inlined
def _draw(fund: Any, line: Any, amount: int, month: int) -> None:
    if amount > 0:
        fund.cash, fund.debt, line.drawn = fund.cash + amount, fund.debt + amount, line.drawn + amount
        fund.draw, fund.peak_debt = min(fund.draw, month), max(fund.peak_debt, fund.debt)


@inlined
def _repay(fund: Any, line: Any, most: int) -> None:
    amount = max(min(most, fund.debt, fund.cash), 0)
    fund.cash, fund.debt, line.repaid = fund.cash - amount, fund.debt - amount, line.repaid + amount


@inlined
def _call(fund: Any, line: Any, most: int, month: int) -> None:
    amount = min(most, fund.uncalled)
    if amount > 0:
        fund.cash, fund.uncalled = fund.cash + amount, fund.uncalled - amount
        line.contributions, fund.capital_call = line.contributions + amount, min(fund.capital_call, month)


@inlined
def _distribute(fund: Any, line: Any, amount: int) -> None:
    if amount > 0:
        fund.cash, line.distributions = fund.cash - amount, line.distributions + amount


@bare_kernel
def _sell_next(market: _Market, haircut: float, fund: Any, line: Any, held: Floats, path: int, month: int) -> bool:
    """Sell the next policy in the order, or lapse it if it would fetch nothing. Say whether there was one."""
    tables, fates = market.tables, market.fates
    if not held[IN_FORCE, month]:
        return False
    fund.distress = min(fund.distress, month)
    while not market.probe and fund.rank < len(tables.policy):
        row = tables.order[month, fund.rank]
        policy, fund.rank = tables.policy[row], fund.rank + 1
        if market.gone[policy] or month >= fates.stop[policy, path] or row != row_of(fates, policy, path, month):
            continue
        value = max(mark(tables, fates, 0, policy, path, month), 0.0)
        proceeds, market.gone[policy] = whole(value * (1 - haircut)), True
        add_policy(tables, fates, policy, path, month, -1.0, held)
        fund.cash, line.sales = fund.cash + proceeds, line.sales + proceeds
        fund.value_lost += int(value) - proceeds
        if proceeds:
            fund.forced_sale = min(fund.forced_sale, month)
        else:
            fund.forced_lapse = min(fund.forced_lapse, month)
        return True
    return False


@inlined
def _open_month(rules: Rules, fund: Any, line: Any, held: Floats, month: int) -> None:
    """Add interest, mark the pool, test the covenant, take in claims and subscriptions, and charge fees."""
    if month:
        line.cash_income = interest(fund.cash, rules.cash_rate)
        fund.cash, fund.debt = fund.cash + line.cash_income, fund.debt + interest(fund.debt, rules.rate[month])
    fund.peak_debt, fund.rank = max(fund.peak_debt, fund.debt), 0
    line.pool_value, line.lender_value = held[VALUE, month], held[_LENDER, month]
    line.nav = fund.cash + line.pool_value - fund.debt - fund.fees_owed - fund.premiums_owed
    tested = fund.debt - fund.cash if rules.counts_cash else fund.debt
    line.ltv = tested / max(line.lender_value, 0) if tested > 0 else 0.0
    is_tested = month % rules.test_months == 0 and fund.foreclosure == NEVER
    if is_tested and tested > _share(rules.covenant_ltv, line.lender_value):
        fund.breach, fund.distress = min(fund.breach, month), min(fund.distress, month)
        fund.cure_by = min(fund.cure_by, month + rules.cure_months)

    owned = max(line.nav - fund.redemptions_owed, 0)
    subscribed = whole(rules.subscriptions[0, month] + rules.subscriptions[1, month] * owned)
    line.benefits, line.contributions = held[BENEFITS, month], subscribed if fund.foreclosure == NEVER else 0
    fund.cash += line.benefits + line.contributions
    fund.redemptions_owed += whole(rules.redemptions[0, month] + rules.redemptions[1, month] * owned)
    if held[IN_FORCE, month]:
        running = rules.fixed_fee + rules.policy_fee * held[IN_FORCE, month] + rules.nav_fee * max(line.nav, 0)
        fund.fees_owed += whole(running + rules.commitment_fee * _undrawn(rules, fund, month))


@inlined
def _cure(rules: Rules, fund: Any, line: Any, held: Floats, month: int) -> None:
    """Pay a debt down to the covenant, or off at its term. Capital is called only if that is enough."""
    at_term = month >= rules.term
    is_last_chance = at_term or month >= fund.cure_by
    excess = fund.debt - (0 if at_term else _share(rules.covenant_ltv, held[_LENDER, month] - line.benefits))
    if at_term or not (rules.counts_cash and excess <= fund.cash):
        free = fund.cash if is_last_chance else max(fund.cash - _dues(fund, held, month), 0)
        if free < excess <= free + fund.uncalled:
            _call(fund, line, excess - free, month)
            free = excess
        _repay(fund, line, min(excess, free))
        if free < excess:
            if is_last_chance:
                fund.foreclosure, fund.distress = month, min(fund.distress, month)
            return
    fund.cure_by = NEVER


@inlined
def _overdue(rules: Rules, fund: Any, held: Floats, month: int) -> int:
    """The dues, less the premiums that are still in their grace period."""
    overdue = _dues(fund, held, month)
    for recent in range(max(month + 1 - rules.grace_months, 0), month + 1):
        overdue -= premium_due(held, recent)
    return overdue


@inlined
def _redeemable(rules: Rules, fund: Any, held: Floats, month: int) -> int:
    """Cash after the dues, with what may be drawn, or less what must first be repaid."""
    room = min(_secured(rules, held, month) - fund.debt, _undrawn(rules, fund, month))
    return int(fund.cash - _dues(fund, held, month) + room)


@inlined
def _pay_dues(rules: Rules, market: _Market, fund: Any, line: Any, held: Floats, path: int, month: int) -> None:
    """Fees, premiums and then redemptions: from cash, by drawing, by calling capital, and by selling."""
    short = _dues(fund, held, month) - fund.cash
    if short > 0 and fund.foreclosure == NEVER:
        room = _base(rules, line.lender_value, held[FACE, month]) - fund.debt
        _draw(fund, line, min(short, room, _undrawn(rules, fund, month)), month)
        _call(fund, line, _dues(fund, held, month) - fund.cash, month)
    may_redeem = fund.redemptions_owed > 0 and fund.cure_by == NEVER and fund.foreclosure == NEVER
    sells_to_redeem = may_redeem and rules.sells_for_redemptions
    while (
        fund.foreclosure < NEVER
        or _overdue(rules, fund, held, month) > fund.cash
        or (sells_to_redeem and _redeemable(rules, fund, held, month) < fund.redemptions_owed)
    ):
        if not _sell_next(market, rules.haircut, fund, line, held, path, month):
            break
    redeemed = min(_redeemable(rules, fund, held, month), fund.redemptions_owed) if may_redeem else 0
    if redeemed > 0:
        _repay(fund, line, fund.debt - _secured(rules, held, month))
        _draw(fund, line, redeemed + _dues(fund, held, month) - fund.cash, month)
        _distribute(fund, line, redeemed)
        line.redemptions, fund.redemptions_owed = redeemed, fund.redemptions_owed - redeemed
    fund.premiums_owed += premium_due(held, month)
    line.fees = min(fund.fees_owed, fund.cash)
    line.premiums = min(fund.premiums_owed, fund.cash - line.fees)
    fund.cash -= line.fees + line.premiums
    fund.fees_owed, fund.premiums_owed = fund.fees_owed - line.fees, fund.premiums_owed - line.premiums


@inlined
def _share_out(rules: Rules, fund: Any, line: Any, held: Floats, month: int, opening_cash: int) -> None:
    """Sweep a share of what the month has added to cash, and distribute what is then over the reserve."""
    costs = held[YEAR_AHEAD, month] / 12 + rules.fixed_fee + rules.policy_fee * held[IN_FORCE, month]
    costs, share = costs + rules.nav_fee * max(line.nav, 0), 0.0
    for step in range(len(rules.sweep)):
        share = rules.sweep[step, 1] if line.ltv >= rules.sweep[step, 0] else share
    spare = fund.cash - max(opening_cash + line.contributions, whole(rules.sweep_reserve * costs))
    _repay(fund, line, fund.debt if fund.foreclosure < NEVER else whole(share * spare))
    is_sound = fund.cure_by == NEVER and fund.foreclosure == NEVER and fund.debt <= _secured(rules, held, month)
    if month >= rules.first_payout and is_sound and not fund.redemptions_owed:
        reserve = max(whole(max(rules.payout_reserve, rules.sweep_reserve) * costs), rules.least_reserve)
        _distribute(fund, line, fund.cash - reserve)


@inlined
def _wind_up(fund: Any, line: Any, month: int) -> None:
    _repay(fund, line, fund.debt)
    redeemed = min(fund.redemptions_owed, fund.cash)
    line.redemptions, fund.redemptions_owed = line.redemptions + redeemed, fund.redemptions_owed - redeemed
    _distribute(fund, line, fund.cash)
    fund.last_month, fund.debt_lost = month, fund.debt
    if fund.debt:
        fund.lender_loss, fund.distress = month, min(fund.distress, month)


@bare_kernel
def _run_paths(rules: Rules, market: _Market, totals: Floats, held: Floats, funds: Records, ledger: Records) -> None:
    months = totals.shape[2]
    for path in range(len(totals)):
        fund, market.gone[:] = funds[path], False
        for total in range(len(held)):
            for month in range(months):
                held[total, month] = totals[path, total, month]
        for month in range(months):
            line, opening_cash = ledger[0, 0] if market.probe else ledger[path, month], fund.cash
            _open_month(rules, fund, line, held, month)
            if (fund.cure_by < NEVER or month >= rules.term) and fund.foreclosure == NEVER:
                _cure(rules, fund, line, held, month)
            _pay_dues(rules, market, fund, line, held, path, month)
            _share_out(rules, fund, line, held, month, opening_cash)
            has_ended = not held[IN_FORCE, month] and held[FACE, month] == line.benefits
            if has_ended:
                _wind_up(fund, line, month)
            if fund.redemptions_owed:
                fund.missed_redemption = min(fund.missed_redemption, month)
            line.cash, line.debt, line.arrears = fund.cash, fund.debt, fund.fees_owed + fund.premiums_owed
            line.policies = held[IN_FORCE, month]
            if has_ended or (market.probe and fund.distress < NEVER):
                break
        for month in range(months if market.probe else fund.last_month + 1, months):
            fund.debt += interest(fund.debt, rules.rate[month])
            ledger[path, month].debt = fund.debt
            if fund.distress < NEVER and rules.redemptions[0, month] + rules.redemptions[1, month] > 0:
                fund.missed_redemption = min(fund.missed_redemption, month)
