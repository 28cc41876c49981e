"""Run a fund on a block of paths, and find what each path needs to keep out of distress."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from lsmodel.arrays import Bools, Floats
from lsmodel.fund.accounts import NEVER, Records, opening_funds, rules_of
from lsmodel.fund.fates import Fates, fates_of, learnt_scales, places
from lsmodel.fund.holdings import FACE, pool_totals
from lsmodel.fund.marks import Tables
from lsmodel.fund.months import first_distress, run_fund
from lsmodel.fund.terms import FundTerms
from lsmodel.simulation import Draws
from lsmodel.simulation.search import Months
from lsmodel.valuation import Projection
from lsmodel.valuation.yield_curve import YieldCurve

BLOCK = 128
"""A ledger is large, so it is kept for so many paths at a time."""
Opening = Literal["cash", "debt"]
_HALVINGS, _LEAST_CENTS = 18, 100


@dataclass(frozen=True, eq=False)
class HeldPool:
    """A pool on some `paths`, before any fund has sold from it. `scales` are what its marks learn, or empty."""

    paths: range
    tables: Tables
    fates: Fates
    totals: Floats
    scales: Floats
    curve: YieldCurve | None

    def run(self, terms: FundTerms) -> tuple[Records, Records]:
        """Each path's closing `STATE`, and its ledger by month."""
        funds, rules = opening_funds(terms, len(self.paths)), rules_of(terms, self.curve, self.totals.shape[2])
        return funds, run_fund(rules, self.tables, self.fates, self.totals, funds)

    def most_debt(self, terms: FundTerms) -> float:
        """The dollars that a lender would advance at month 0: within the size and the borrowing base."""
        loan, (face, value) = terms.facility, self.totals[0, [FACE, -1], 0].clip(0) / 100
        limits = [share * of for share, of in ((loan.max_ltv, value), (loan.max_face_share, face)) if share is not None]
        return float(np.floor(min([loan.size or face, *limits])))

    def safe_amounts(self, terms: FundTerms, opening: Opening, most: float, months: int = NEVER) -> Floats:
        """By path, the least opening cash or the greatest opening debt, up to `most` dollars, that meets no distress.

        Only the first so many `months` count.
        It is found by bisection, to 0.01%. Where no amount is safe, the cash is infinite and the debt minus infinite.
        """
        rules, paths = rules_of(terms, self.curve, self.totals.shape[2]), len(self.paths)

        def fails(cents: Floats) -> Bools:
            funds = opening_funds(terms, paths)
            funds[opening] = np.rint(cents)
            return first_distress(rules, self.tables, self.fates, self.totals, funds) < months

        none, all_of_it = np.zeros(paths), np.full(paths, 100.0 * most)
        safe, unsafe = (all_of_it, none) if opening == "cash" else (none, all_of_it)
        hopeless, safe = fails(safe), np.where(fails(unsafe), safe, unsafe)
        for _ in range(_HALVINGS):
            middle = np.sqrt((safe + _LEAST_CENTS) * (unsafe + _LEAST_CENTS)) - _LEAST_CENTS
            failed = fails(middle)
            safe, unsafe = np.where(failed, safe, middle), np.where(failed, middle, unsafe)
        return np.where(hopeless, np.inf if opening == "cash" else -np.inf, np.rint(safe) / 100)


def held_pools(
    projection: Projection, tables: Tables, curve: YieldCurve | None, terms: FundTerms, deaths: Months, draws: Draws
) -> Iterator[HeldPool]:
    """The draws' paths, a `BLOCK` at a time. `deaths` are by (life, path)."""
    learnt = learnt_scales(projection, deaths, terms.marks.prior_sd) if terms.marks.learn else np.empty((0, 0))
    for start in range(0, deaths.shape[1], BLOCK):
        block = slice(start, start + BLOCK)
        own = replace(draws, paths=draws.paths[block])
        fates = fates_of(projection, tables, deaths[:, block], own, places(learnt[block]))
        totals = pool_totals(tables, fates, lapse_worthless=terms.sales.lapse_worthless)
        yield HeldPool(own.paths, tables, fates, totals, learnt[block], curve)
