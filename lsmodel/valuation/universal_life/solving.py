"""Solve each year's cost of insurance, so that the account reproduces the carrier's ledger."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints, group_starts
from lsmodel.valuation.pool import Schedule
from lsmodel.valuation.universal_life.account import closing_values
from lsmodel.valuation.universal_life.extrapolation import HIGHEST_USUAL_RATE, Slopes, extended, filled
from lsmodel.valuation.universal_life.months import MonthlyTerms, account_dates
from lsmodel.valuation.universal_life.printed import PrintedBenefits
from lsmodel.valuation.universal_life.terms import Accounts, Illustrations, InsuranceRates
from lsmodel.valuation.universal_life.years import Calendar, Finding, LedgerYears

_HIGHEST_RATE, _HALVINGS, _DIGITS, _NUDGE = 1000.0, 44, 8, 1e-3
_ROUNDING, _CONVENTIONS = 1.5, 2e-4
"""A ledger is out by dollars from rounding, and by a share of the account from the carrier's way of counting days."""
_LEAST_AT_RISK = 1e-3
_STEEPEST_FALL, _STEEPEST_RISE = 0.8, 1.6
_LARGEST_MISS = 5.0
_ADVICE = "a wrong premium_load, crediting_rate, fee or premium_mode is the usual cause"


@dataclass(frozen=True, eq=False)
class SolvedLedgers:
    """The `accounts` with the benefit options that their ledgers show, and the `rates` behind those ledgers.

    printed, reproduced: by row of the rates, the ledger's account at the year's end, and that which the rates give
    when they are run from the ledger's start. Both are NaN where the ledger has no account.
    illustrated: the ledger's premium on each monthly date while it shows the policy in force.
    """

    accounts: Accounts
    rates: InsuranceRates
    printed: Floats
    reproduced: Floats
    illustrated: Schedule


def solve_rates(
    accounts: Accounts, illustrations: Illustrations, slopes: Slopes, as_of: date, *, option_stated: Bools
) -> tuple[SolvedLedgers | None, list[Finding]]:
    """Every policy has a row. If any finding is an error, nothing is solved."""
    calendar = Calendar(illustrations, account_dates(accounts, as_of))
    if findings := calendar.faults():
        return None, findings
    years = calendar.years(accounts.account_value)
    benefits = PrintedBenefits(accounts, years, as_of)
    accounts, findings = benefits.with_options(option_stated)
    ledger, of_faces = benefits.ledger(accounts)
    if _has_error(findings := findings or of_faces):
        return None, findings
    solver = _Solver(accounts, replace(years, ledger=ledger), benefits.returned, as_of)
    if _has_error(findings := [*findings, *solver.impossible(), *solver.unanchored(slopes)]):
        return None, findings
    rates = filled(
        extended(replace(ledger.rates(), rate=solver.rate, extrapolated=solver.silent), slopes, as_of), slopes, as_of
    )
    rates = replace(rates, rate=rates.rate.round(_DIGITS), shadow_rate=rates.shadow_rate.round(_DIGITS))
    own = _places(ledger.policy, rates.policy, len(accounts))
    printed, reproduced = np.full((2, len(rates)), np.nan)
    printed[own] = np.where(solver.nil, np.nan, ledger.account_value)
    reproduced[own] = np.where(solver.nil, np.nan, solver.reproduced(rates.rate[own]))
    findings += [*solver.uneven(rates.rate[own]), *solver.missed(reproduced[own])]
    in_force = (~solver.nil | (ledger.death_benefit > 0))[years.months.row]
    illustrated = Schedule(years.months.policy, years.months.date, years.premium).take(in_force)
    return SolvedLedgers(accounts, rates, printed, reproduced, illustrated), findings


def _has_error(findings: list[Finding]) -> bool:
    return any(finding.severity == "error" for finding in findings)


def _places(policy: Ints, longer: Ints, policies: int) -> Ints:
    """Where each row is once rows have been added after each policy's last."""
    return np.arange(len(policy)) + (group_starts(longer, policies) - group_starts(policy, policies))[policy]


class _Solver:
    """Each year is solved from the ledger's own opening, so that rounding in one does not reach the next but one.

    A year is `silent` if its account ends `nil`, or if next to nothing is at risk. The `rate` of one that ends nil is
    the least that would have used the account up.
    """

    def __init__(self, accounts: Accounts, years: LedgerYears, returned: Floats, as_of: date) -> None:
        self.accounts, self.years, ledger = accounts, years, years.ledger
        terms = MonthlyTerms(accounts, ledger, years.months, as_of)
        self.charges, last_month = terms.account(), years.spans[:, 1] - 1
        earlier = np.minimum((returned - years.total(years.premium))[years.months.row], self.charges["most_returned"])
        earlier = np.where(accounts.returns_premiums[years.months.policy], earlier, 0.0)
        self.charges["face"] += earlier * self.charges["discount"]
        self.charges["most_returned"] -= earlier
        self.nil = ledger.account_value <= 0
        self.target = np.where(self.nil, (terms.surrender_charge() + terms.loan())[last_month], ledger.account_value)
        low, high = np.zeros(len(ledger)), np.full(len(ledger), _HIGHEST_RATE)
        self.free, self.dearest = self._closing(low), self._closing(high)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            too_cheap = self._closing(middle) > self.target
            low, high = np.where(too_cheap, middle, low), np.where(too_cheap, high, middle)
        self.dollars_a_point = (self._closing(low) - self._closing(low + _NUDGE)) / _NUDGE
        at_risk = 1000 * self.dollars_a_point / np.diff(years.spans).ravel()
        slight = at_risk < _LEAST_AT_RISK * accounts.face[ledger.policy]
        lapsed = self.nil & (years.opening == 0) & ~(ledger.death_benefit > 0)
        self.silent, self.rate = self.nil | slight, np.where(slight | lapsed, 0.0, low)

    def _closing(self, rate: Floats, opening: Floats | None = None) -> Floats:
        years = self.years
        return closing_values(
            self.charges, years.premium, years.spans, years.opening if opening is None else opening, rate
        )

    def reproduced(self, rate: Floats) -> Floats:
        restarts = self.years.first | np.roll(self.nil, 1)
        return self._closing(rate, np.where(restarts, self.years.opening, np.nan))

    def impossible(self) -> Iterator[Finding]:
        slack = _ROUNDING + _CONVENTIONS * self.target
        for year, others in self._first_of_each(~self.nil & (self.target > self.free + slack)):
            reach = f"would reach only {self.free[year]:,.0f} with no cost of insurance, so the rate is negative"
            yield self._out_of_reach(year, reach + others)
        for year, others in self._first_of_each(~self.nil & (self.target < self.dearest - slack)):
            reach = f"no cost of insurance would take it below {self.dearest[year]:,.0f}"
            yield self._out_of_reach(year, reach + others)

    def _first_of_each(self, faulty: Bools) -> Iterator[tuple[np.integer, str]]:
        """The first of each run of faulty years, and words for the rest, since one wrong term can spoil them all."""
        opens = faulty & (self.years.first | ~np.roll(faulty, 1))
        for year, count in zip(np.flatnonzero(opens), np.bincount(opens.cumsum()[faulty] - 1), strict=True):
            yield year, f" (the first of {count} such years in a row)" if count > 1 else ""

    def _out_of_reach(self, year: np.integer, reason: str) -> Finding:
        """A ledger's first row opens at the account's value, which is today's unless it has a date."""
        advice = _ADVICE
        if self.years.first[year] and not self.years.ahead[self.years.months.row == year].all():
            advice += ", or an account_value of an earlier day with no account_date"
        return self._finding(year, f"the account ends at {self.target[year]:,.0f}, but {reason}; {advice}")

    def unanchored(self, slopes: Slopes) -> Iterator[Finding]:
        """A ledger with no rate in it will do only for a policy whose guarantee can be funded instead."""
        policy, cause = self.years.ledger.policy, "no year of the ledger has both an account and an amount at risk"
        bare = np.bincount(policy[~self.silent], minlength=len(slopes)) == 0
        for year in np.flatnonzero(self.years.first & bare[policy]):
            if self.accounts.guaranteed[policy[year]] and not np.isnan(slopes.age[policy[year]]):
                guess = "the mortality table's rates stand in for the carrier's, so trust no switch to the account"
                yield self._warning(year, f"{cause}; {guess}")
            else:
                yield self._finding(year, f"{cause}, so it shows no rate; ask for one at a higher premium")

    def uneven(self, rate: Floats) -> Iterator[Finding]:
        """Rounding is allowed for. A scale that ends in nil for good has stopped its charges, as many do at 100."""
        policy, first = self.years.ledger.policy, self.years.first
        noise = np.where(self.silent, 0.0, _ROUNDING / np.maximum(self.dollars_a_point, 1e-9))
        last_charged = np.full(len(self.accounts), -1)
        np.maximum.at(last_charged, policy, np.where(rate > noise, np.arange(len(rate)), -1))
        stopped = np.arange(len(rate)) > last_charged[policy]
        falls = (rate + noise < _STEEPEST_FALL * np.roll(rate - noise, 1)) & ~stopped & ~self.silent
        rises = (rate - noise > _STEEPEST_RISE * np.roll(rate + noise, 1)) & (self.rate > 0)
        for year in np.flatnonzero(~first & (falls | rises)):
            change = f"the monthly rate for 1,000 goes from {rate[year - 1]:.4g} to {rate[year]:.4g}"
            yield self._warning(year, f"{change}, which is uneven, so the premiums are in doubt; {_ADVICE}")
        for year in np.flatnonzero(first & ((rate > 2 * HIGHEST_USUAL_RATE) | stopped)):
            level = f"the monthly rate for 1,000 comes to {rate[year]:.4g}, which no carrier charges"
            yield self._warning(year, f"{level}, so the premiums are in doubt; {_ADVICE}")

    def missed(self, reproduced: Floats) -> Iterator[Finding]:
        missed = np.flatnonzero(np.abs(reproduced - self.target) > _LARGEST_MISS)
        for year in missed[np.unique(self.years.ledger.policy[missed], return_index=True)[1]]:
            values = f"the account ends at {self.target[year]:,.0f}, but the nearest rate gives {reproduced[year]:,.0f}"
            yield self._warning(year, f"{values}; {_ADVICE}")

    def _finding(self, year: np.integer, message: str) -> Finding:
        return Finding(int(self.years.rows[year]), "account_value", message)

    def _warning(self, year: np.integer, message: str) -> Finding:
        return replace(self._finding(year, message), severity="warning")
