"""The contracts' claims in whole cents, as the simulation's kernels take them."""

from typing import NamedTuple

import numpy as np

from lsmodel.arrays import Floats, Ints
from lsmodel.valuation import Contracts


def cents(dollars: Floats) -> Ints:
    return np.rint(100 * dollars).astype(np.int64)


class Cover(NamedTuple):
    """The contracts' claims, in cents. A policy on one life has that life twice. `receivable` is by month.

    A policy whose claims change has a `claim_row` of `claims`, (row, month of death); the others have -1.
    """

    life: Ints
    life_2: Ints
    end_month: Ints
    maturity_month: Ints
    benefit: Ints
    late_benefit: Ints
    receivable: Ints
    lag: int
    claim_row: Ints
    claims: Ints


def cover_of(contracts: Contracts, months: int) -> Cover:
    receivable, deferred = np.zeros(months + 1, np.int64), cents(contracts.deferred)
    np.add.at(receivable, contracts.receivable_month, cents(contracts.receivable) - deferred)
    np.add.at(receivable, contracts.receivable_month + 1, deferred)
    steps, claim_row = contracts.claims, np.full(len(contracts), -1)
    changing, row = np.unique(steps.policy, return_inverse=True)
    claim_row[changing], by_death = np.arange(len(changing)), np.zeros((len(changing), months), np.int64)
    amounts = cents(steps.amount)
    by_death[row, steps.month] = amounts - np.where(steps.month > 0, np.roll(amounts, 1), 0)
    return Cover(
        life=contracts.life,
        life_2=contracts.partner,
        end_month=contracts.end_month,
        maturity_month=np.minimum(contracts.maturity_month, months),
        benefit=cents(contracts.benefit),
        late_benefit=cents(contracts.late_benefit),
        receivable=receivable,
        lag=contracts.claim_lag_months,
        claim_row=claim_row,
        claims=np.cumsum(by_death, axis=1, out=by_death),
    )
