"""The rules of a contract, each written once: what a month costs, what a death pays, and when it is paid.

Kernels call these, and `Contracts` calls them for Python. The simulation's vector kernel has its own copy for speed,
which a property test holds to these.
"""

from typing import NamedTuple

import numpy as np

from lsmodel._jit.compiled import inlined, kernel
from lsmodel.arrays import Floats, Ints


class ContractArrays(NamedTuple):
    """`Contracts` as kernels take them. A policy's steps are the rows from `starts` and `claim_starts`."""

    life: Ints
    partner: Ints
    end_month: Ints
    starts: Ints
    step_month: Ints
    step_amount: Floats
    maturity_month: Ints
    benefit: Floats
    late_benefit: Floats
    receivable: Floats
    receivable_month: Ints
    deferred: Floats
    claim_starts: Ints
    claim_month: Ints
    claim_amount: Floats
    claim_delay: int


def claim_delay(claim_lag_months: int) -> int:
    """The months from the start of the month of a death to its payment."""
    return 1 + claim_lag_months


@inlined
def _fill_steps(first: int, last: int, step_month: Ints, step_amount: Floats, by_month: Floats) -> None:
    for step in range(first, last + 1):
        until = min(step_month[step + 1], len(by_month)) if step < last else len(by_month)
        amount = step_amount[step]
        for month in range(np.uint64(step_month[step]), np.uint64(until)):
            by_month[month] = amount


@inlined
def fill_premiums(terms: ContractArrays, policy: int, due: Floats) -> None:
    """Write what is due at the start of each month, if the life is then alive."""
    end = terms.end_month[policy]
    _fill_steps(terms.starts[policy], terms.starts[policy + 1] - 1, terms.step_month, terms.step_amount, due[:end])
    due[end:] = 0.0


@inlined
def fill_claims(terms: ContractArrays, policy: int, payable: Floats) -> None:
    """Write what a death in each month pays, `claim_delay` months after that month's start."""
    end, first, last = terms.end_month[policy], terms.claim_starts[policy], terms.claim_starts[policy + 1] - 1
    if first <= last:
        _fill_steps(first, last, terms.claim_month, terms.claim_amount, payable[:end])
    else:
        payable[: terms.maturity_month[policy]] = terms.benefit[policy]
        payable[terms.maturity_month[policy] : end] = terms.late_benefit[policy]
    payable[end:] = 0.0


@inlined
def add_receivable(terms: ContractArrays, policy: int, benefits: Floats) -> None:
    """Add the unpaid claim on a known death to the months in which it is paid."""
    month, deferred = terms.receivable_month[policy], terms.deferred[policy]
    if month < len(benefits):
        benefits[month] += terms.receivable[policy] - deferred
    if month + 1 < len(benefits):
        benefits[month + 1] += deferred


@kernel
def all_premiums(terms: ContractArrays, due: Floats) -> None:
    for policy in range(len(due)):
        fill_premiums(terms, policy, due[policy])


@kernel
def all_claims(terms: ContractArrays, payable: Floats) -> None:
    for policy in range(len(payable)):
        fill_claims(terms, policy, payable[policy])
