"""The totals by month of the policies that a fund holds on a path.

Every policy is added for as long as it lasts, and one that is sold is taken out again from that month on. The amounts
are whole cents, which floats add exactly, so no total depends on the order of the policies.
"""

import numpy as np

from lsmodel._jit.compiled import bare_kernel, inlined
from lsmodel.arrays import Floats
from lsmodel.fund.fates import Fates
from lsmodel.fund.marks import DEFAULTED, PREMIUMS, SOUND, Tables
from lsmodel.simulation.carrier_flows import PARTS_A_CENT

IN_FORCE, PREMIUM, RISEN, YEAR_AHEAD, BENEFITS, FACE, VALUE = range(7)
"""The totals. `VALUE` is followed by the lender's value, if it has its own. Face and value count unpaid claims.
`RISEN` is what rises add to the premium, in `PARTS_A_CENT`."""
_PATHS_IN_CACHE = 16


def pool_totals(tables: Tables, fates: Fates, *, lapse_worthless: bool) -> Floats:
    """(path, total, month), with nothing sold. With `lapse_worthless`, the `fates` are changed to say when."""
    totals = np.zeros((fates.stop.shape[1], VALUE + len(tables.value), tables.factors.shape[-1]))
    _add_pool(tables, fates, lapse_worthless, totals)
    return totals


@inlined
def premium_due(totals: Floats, month: int) -> int:
    return int(totals[PREMIUM, month]) + int(totals[RISEN, month] + PARTS_A_CENT // 2) // PARTS_A_CENT


@inlined
def row_of(fates: Fates, policy: int, path: int, month: int) -> int:
    return policy if month < fates.widowed[policy, path] else fates.row[policy, path]


@inlined
def _part(tables: Tables, fates: Fates, cell: tuple[int, int, int, int], path: int) -> float:
    value = tables.value[cell]
    if fates.place.size:
        place = fates.place[path, cell[3]]
        node = min(int(place), tables.shift.shape[4] - 2)
        low, high = tables.shift[cell + (node,)], tables.shift[cell + (node + 1,)]  # noqa: RUF005 (for numba)
        value += low + (place - node) * (high - low)
    return float(value)


@inlined
def mark(tables: Tables, fates: Fates, basis: int, policy: int, path: int, month: int) -> float:
    """The value of a policy in force at the start of a month, given all that is then known."""
    row, carrier = row_of(fates, policy, path, month), fates.carrier[policy]
    part = DEFAULTED if month >= fates.default_month[carrier, path] else SOUND
    value = _part(tables, fates, (basis, part, row, month), path)
    if month >= fates.first_rise[carrier, path]:
        premiums = _part(tables, fates, (basis, PREMIUMS + part, row, month), path)
        value -= fates.rise[carrier, path, month] / PARTS_A_CENT * premiums
    return float(np.rint(value))


@inlined
def _add_row(total: Floats, row: Floats, start: int, stop: int, sign: float) -> None:
    for month in range(np.uint64(start), np.uint64(max(stop, start))):
        total[month] += sign * row[month]


@inlined
def add_policy(tables: Tables, fates: Fates, policy: int, path: int, start: int, sign: float, totals: Floats) -> None:
    """Add a policy to a path's totals from the month `start` on, or with a `sign` of -1 take it out."""
    stop, carrier = fates.stop[policy, path], fates.carrier[policy]
    marked = stop + fates.lapsed[policy, path]
    for month in range(np.uint64(start), np.uint64(stop)):
        totals[IN_FORCE, month] += sign
    _add_row(totals[PREMIUM], tables.premium[policy], start, stop, sign)
    if tables.sums_year_ahead:
        _add_row(totals[YEAR_AHEAD], tables.year_ahead[policy], start, stop, sign)
    if tables.sums_face:
        _add_row(totals[FACE], tables.face[policy], start, stop, sign)
    for month in range(max(start, fates.first_rise[carrier, path]), stop):
        rise = sign * fates.rise[carrier, path, month]
        totals[RISEN, month] += rise * (tables.premium[policy, month] - tables.servicing[policy, month])
        totals[YEAR_AHEAD, month] += np.rint(rise / PARTS_A_CENT * tables.year_ahead[policy, month])

    # Up to the month `plain`, a mark is as it stands in the table.
    plain = min(marked, fates.default_month[carrier, path], fates.first_rise[carrier, path])
    plain = start if fates.place.size else max(plain, start)
    widowed = min(max(fates.widowed[policy, path], start), plain)
    for basis in range(len(tables.value)):
        value, table = totals[VALUE + basis], tables.value[basis, SOUND]
        _add_row(value, table[policy], start, widowed, sign)
        _add_row(value, table[fates.row[policy, path]], widowed, plain, sign)
        for month in range(plain, marked):
            value[month] += sign * mark(tables, fates, basis, policy, path, month)
        if start == 0:
            value[0] += sign * tables.known[basis, policy]

    for instalment in range(2):
        claim, paid = fates.claim[instalment, policy, path], fates.paid[instalment, policy, path]
        if claim:
            totals[BENEFITS, paid] += sign * claim
            for month in range(stop, paid + 1):
                totals[FACE, month] += sign * claim
            for basis in range(len(tables.value)):
                factors = tables.factors[basis, min(policy, tables.factors.shape[1] - 1)]
                for month in range(max(stop, 1), paid + 1):
                    totals[VALUE + basis, month] += sign * np.rint(claim * (factors[paid] / factors[month]))


@inlined
def _lapse_if_worthless(tables: Tables, fates: Fates, policy: int, path: int) -> None:
    for month in range(fates.stop[policy, path]):
        if mark(tables, fates, 0, policy, path, month) < 0:
            fates.stop[policy, path], fates.lapsed[policy, path], fates.claim[0, policy, path] = month, True, 0.0
            break


@bare_kernel
def _add_pool(tables: Tables, fates: Fates, lapse_worthless: bool, totals: Floats) -> None:
    for first in range(0, len(totals), _PATHS_IN_CACHE):
        for policy in range(len(fates.stop)):
            for path in range(first, min(first + _PATHS_IN_CACHE, len(totals))):
                if lapse_worthless:
                    _lapse_if_worthless(tables, fates, policy, path)
                add_policy(tables, fates, policy, path, 0, 1.0, totals[path])
