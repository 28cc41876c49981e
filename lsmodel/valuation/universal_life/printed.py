"""What a ledger's death benefits and surrender values show: the option, the face, the corridor and the charge."""

from dataclasses import replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints, group_starts
from lsmodel.valuation.universal_life.months import loans
from lsmodel.valuation.universal_life.terms import Accounts, Illustrations
from lsmodel.valuation.universal_life.years import Finding, LedgerYears

_ROUNDING = 2.0
_LOAN_ROUNDING = 0.05
_HIGHEST_CORRIDOR = 2.5
_YEARS_THAT_TELL = 3


class PrintedBenefits:
    """A ledger's death benefits, beside what each benefit option would add to the face."""

    def __init__(self, accounts: Accounts, years: LedgerYears, as_of: date) -> None:
        self.accounts, self.years, self.policy = accounts, years, years.ledger.policy
        self.benefit, self.value = years.ledger.death_benefit, np.maximum(years.ledger.account_value, 0)
        self.face = (accounts.face + accounts.returned_premiums)[self.policy]
        self.loan = loans(accounts, self.policy, years.ends, as_of)
        self.returned = _running_total(years.total(np.where(years.ahead, years.premium, 0.0)), years.first)
        self.printed = self.benefit > 0
        self.early = self.printed & (_running_total(self.printed.astype(float), years.first) <= _YEARS_THAT_TELL)

    def with_options(self, stated: Bools) -> tuple[Accounts, list[Finding]]:
        """Where the accounts state no option, the one that the ledger shows. One that it contradicts is refused."""
        accounts, level = self.accounts, self._explains(np.zeros(len(self.policy)))
        increasing, returning = self._explains(self.value) & ~level, self._explains(self.returned) & ~level
        wrong = {
            "the face and the account value, but its benefit_option is not increasing": increasing
            & ~accounts.increasing,
            "level, but its benefit_option is increasing": level & accounts.increasing & ~self._explains(self.value),
        }
        findings = [
            Finding(int(row), "death_benefit", f"the death benefit is {what}")
            for what, policies in wrong.items()
            for row in self.years.rows[self.years.first & (policies & stated)[self.policy]]
        ]
        options = {
            "increasing": np.where(stated, accounts.increasing, increasing),
            "returns_premiums": np.where(stated, accounts.returns_premiums, returning & ~increasing),
        }
        return replace(accounts, **options), findings

    def ledger(self, accounts: Accounts) -> tuple[Illustrations, list[Finding]]:
        """The ledger with each year's face, corridor and surrender charge, where they are not the accounts' own."""
        years, policy, given = self.years, self.policy, self.years.ledger
        room = np.maximum(accounts.maximum_benefit[policy] - self.face, 0)
        options = [accounts.increasing[policy], accounts.returns_premiums[policy]]
        added = np.select(options, [self.value, np.minimum(self.returned, room)], 0.0)
        excess = self.benefit - added - self.face
        net_of_loan = self._first(np.abs(excess + self.loan) < np.abs(excess))
        gross = self.benefit + np.where(net_of_loan, self.loan, 0.0)
        slack, implied = _ROUNDING + np.where(net_of_loan, _LOAN_ROUNDING * self.loan, 0.0), gross - added
        usual = np.where(self._is_steady(implied)[policy], self._first(implied), self.face)
        usual = np.where(np.abs(usual - self.face) <= slack, self.face, usual)
        ratio = np.divide(gross, self.value, out=np.full(len(gross), np.inf), where=self.value > 0)
        binds = self.printed & (implied > usual + slack) & (ratio <= _HIGHEST_CORRIDOR)
        face = np.where(np.abs(implied - usual) <= slack, usual, implied)
        known = (self.printed & ~binds) | years.first
        face = _carried(np.where(self.printed & ~binds, face, usual), known)
        # A corridor that bound at the last anniversary goes on binding for part of this year.
        bound = np.roll(binds, 1) & ~years.first & self.printed
        corridor = np.select([binds, bound], [ratio, np.minimum(ratio, np.roll(ratio, 1))], np.nan).round(6)
        short = self.printed & ((gross < self.value - slack) | (face <= 0))
        impossible = short & (face != self.face)
        findings = [
            Finding(int(row), "death_benefit", "the death benefit is less than the account value")
            for row in years.rows[impossible]
        ]
        ledger = replace(
            given,
            face=np.where(face == self.face, np.nan, face),
            corridor=np.where(np.isnan(given.corridor), corridor, given.corridor),
            surrender_charge=np.where(np.isnan(given.surrender_charge), self._charges(), given.surrender_charge),
        )
        return ledger, findings or [*self._changes_of_face(face), *self._faces_alone(short)]

    def _faces_alone(self, short: Bools) -> list[Finding]:
        doubt = "the account is above the death benefit, so nothing is taken to be at risk; give the corridor, if any"
        return [Finding(int(self.years.rows[row]), "death_benefit", doubt, "warning") for row in self._earliest(short)]

    def _earliest(self, years: Bools) -> Ints:
        rows = np.flatnonzero(years)
        return rows[np.unique(self.policy[rows], return_index=True)[1]]

    def _changes_of_face(self, face: Floats) -> list[Finding]:
        return [
            Finding(
                int(self.years.rows[row]),
                "death_benefit",
                f"the death benefit implies a face of {face[row]:,.0f}, and the accounts give {self.face[row]:,.0f}; "
                "the ledger's faces are used, so see that the face and the benefit_option are right",
                "warning",
            )
            for row in self._earliest(face != self.face)
        ]

    def _charges(self) -> Floats:
        """A surrender value of nil shows only that the charge is all that there is, and no less than a later one."""
        ledger = self.years.ledger
        charge = self.value - ledger.surrender_value
        net_of_loan = self._first(charge >= (1 - _LOAN_ROUNDING) * self.loan)
        charge = charge - np.where(net_of_loan, self.loan, 0.0)
        charge = np.where(charge <= _ROUNDING + np.where(net_of_loan, _LOAN_ROUNDING * self.loan, 0.0), 0.0, charge)
        for row in np.flatnonzero((ledger.surrender_value <= 0) & ~np.roll(self.years.first, -1))[::-1]:
            charge[row] = np.fmax(charge[row], charge[row + 1])
        return charge.round(2)

    def _explains(self, added: Floats) -> Bools:
        """By policy, whether the early benefits less `added` are the face, or at least are steady."""
        rest = self.benefit - added
        return self._in_early_years(np.abs(rest - self.face) <= _ROUNDING, least=1) | self._is_steady(rest)

    def _is_steady(self, face: Floats) -> Bools:
        return self._in_early_years(np.abs(face - self._first(face)) <= _ROUNDING, least=2)

    def _in_early_years(self, holds: Bools, *, least: int) -> Bools:
        years, held = (
            np.bincount(self.policy[x], minlength=len(self.accounts)) for x in (self.early, self.early & holds)
        )
        return (held == years) & (years >= least)

    def _first(self, by_year: np.ndarray) -> np.ndarray:
        """By year, the entry of its policy's first year."""
        return by_year[group_starts(self.policy, len(self.accounts))[self.policy]]


def _carried(by_year: Floats, known: Bools) -> Floats:
    return by_year[np.maximum.accumulate(np.where(known, np.arange(len(known)), 0))]


def _running_total(by_year: Floats, first: Bools) -> Floats:
    """Within each policy, in whole cents so that no policy's total depends on those before it."""
    cents = np.rint(100 * by_year)
    total = np.cumsum(cents.astype(np.int64))
    return (total - _carried((total - cents).astype(float), first)) / 100
