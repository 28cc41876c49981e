"""The rules of a contract, each written once: what a month costs, what a death pays, and when it is paid.

Kernels call these, and `Contracts` calls them for Python. The simulation's vector kernel has its own copy for speed,
which a property test holds to these.
"""

from typing import NamedTuple

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.compiled import inlined, kernel


class ContractArrays(NamedTuple):
    """`Contracts` as kernels take them. A policy's steps of premium are the rows from `starts[policy]`."""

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
    claim_delay: int


def claim_delay(claim_lag_months: int) -> int:
    """The months from the start of the month of a death to its payment."""
    return 1 + claim_lag_months


@inlined
def fill_premiums(terms: ContractArrays, policy: int, due: Floats) -> None:
    """Write what is due at the start of each month, if the life is then alive."""
    end, last = min(terms.end_month[policy], len(due)), terms.starts[policy + 1] - 1
    for step in range(terms.starts[policy], last + 1):
        until = min(terms.step_month[step + 1], end) if step < last else end
        amount = terms.step_amount[step]
        for month in range(np.uint64(terms.step_month[step]), np.uint64(until)):
            due[month] = amount
    due[end:] = 0.0


@inlined
def fill_claims(terms: ContractArrays, policy: int, payable: Floats) -> None:
    """Write what a death in each month pays, `claim_delay` months after that month's start."""
    end = min(terms.end_month[policy], len(payable))
    maturity = min(terms.maturity_month[policy], end)
    payable[:maturity] = terms.benefit[policy]
    payable[maturity:end] = terms.late_benefit[policy]
    payable[end:] = 0.0


@kernel
def all_premiums(terms: ContractArrays, due: Floats) -> None:
    for policy in range(len(due)):
        fill_premiums(terms, policy, due[policy])


@kernel
def all_claims(terms: ContractArrays, payable: Floats) -> None:
    for policy in range(len(payable)):
        fill_claims(terms, policy, payable[policy])
