"""From accounts with rates or illustrations to the rates that are charged, with every doubt in its place."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints, group_starts
from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Accounts, InsuranceRates, Schedule
from lsmodel.valuation.universal_life import Funding, Illustrations, fund
from lsmodel.valuation.universal_life.solving import SolvedLedgers, solve_rates
from lsmodel.valuation.universal_life.years import Finding
from storage.tapes.accounts import REFUSAL, UniversalLife
from storage.tapes.reading import in_order
from storage.tapes.records.sheet import Sheet
from tasks.premiums.insured import Insured

_NO_AGE = "it needs the insured's age or birth_date, here or in --tape"
_NO_CURVE = "the guarantee is weighed as if the insured lived for ever; give each life's sex, age and LE, or --tape"
_NO_OPTION = "the ledger's benefit is taken to be {}; say so in benefit_option, which the rates do not hold"


@dataclass(frozen=True, eq=False)
class Solution:
    """Accounts that are ready to fund. There are `ledgers` if the rates were solved from illustrations."""

    accounts: Accounts
    rates: InsuranceRates
    ledgers: SolvedLedgers | None
    survival: Floats | None
    discount_rate: Floats | float
    paid: Schedule | None
    as_of: date
    warnings: tuple[Problem, ...]

    def funding(self, coi_scale: float = 1.0) -> Funding:
        return fund(
            self.accounts,
            self.rates,
            self.as_of,
            survival=self.survival,
            discount_rate=self.discount_rate,
            coi_scale=coi_scale,
            paid=self.paid,
        )


def needs_the_insured(read: UniversalLife) -> bool:
    accounts, rates = read.accounts, read.rates
    aged = accounts.guaranteed | accounts.statutory_corridor
    return isinstance(rates, Illustrations) or bool(aged.any() or rates.extrapolated.any())


def solve(read: UniversalLife, insured: Insured, as_of: date, chosen: Bools | None = None) -> Solution:
    """Of the `chosen` accounts, or all. `insured` has only those."""
    sheet = read.accounts_sheet
    chosen = np.ones(len(sheet), bool) if chosen is None else chosen
    kept, places = chosen[read.rates.policy], np.flatnonzero(chosen)
    accounts = replace(read.accounts.take(chosen), age=insured.slopes.age)
    rates = replace(read.rates.take(kept), policy=np.searchsorted(places, read.rates.policy[kept]))
    by_age = {"corridor": accounts.statutory_corridor, "guarantee_end_age": accounts.guarantee_end_age > 0}
    for name, used in by_age.items():
        sheet.refuse(places[used & np.isnan(accounts.age)], name, _NO_AGE)
    if insured.pool is None:
        sheet.warn_once(places[accounts.guaranteed], "policy_id", _NO_CURVE)
    ledgers = None
    if isinstance(rates, Illustrations) and not sheet.faulty(*by_age).any():
        stated = sheet.given("benefit_option")[chosen]
        ledgers, findings = solve_rates(accounts, rates, insured.slopes, as_of, option_stated=stated)
        _note(findings, read.rates_sheet, read.rows[kept], accounts, rates)
    if ledgers is not None:
        accounts, rates = ledgers.accounts, ledgers.rates
        for option, shown in {
            "increasing": accounts.increasing,
            "return-of-premium": accounts.returns_premiums,
        }.items():
            sheet.warn_once(places[shown & ~stated], "benefit_option", _NO_OPTION.format(option))
    problems = in_order(sheet.problems, [sheet.file, read.rates_sheet.file])
    if any(problem.severity == "error" for problem in problems):
        raise InputError(REFUSAL, problems)
    return Solution(
        accounts=accounts,
        rates=rates,
        ledgers=ledgers,
        survival=insured.survival(),
        discount_rate=insured.discount_rate,
        paid=insured.paid(),
        as_of=as_of,
        warnings=problems,
    )


def _note(findings: list[Finding], sheet: Sheet, rows: Ints, accounts: Accounts, ledgers: InsuranceRates) -> None:
    """Give each finding its policy, its year, and its place among the sheet's `rows`."""
    starts = group_starts(ledgers.policy, len(accounts))
    for finding in findings:
        row, policy = finding.row, ledgers.policy[finding.row]
        year = f"ledger year {row - starts[policy] + 1} (from {ledgers.date[row]})"
        note = sheet.refuse if finding.severity == "error" else sheet.warn
        note(rows[[row]], finding.column, f"policy {accounts.policy_id[policy]}, {year}: {finding.message}")
