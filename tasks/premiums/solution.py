"""From accounts with rates or illustrations to the rates that are charged, with every doubt in its place."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from lsmodel.arrays import Bools, Floats, group_starts
from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Accounts, InsuranceRates, Schedule
from lsmodel.valuation.universal_life import Funding, Illustrations, fund
from lsmodel.valuation.universal_life.solving import SolvedLedgers, solve_rates
from storage.tapes.accounts import REFUSAL, UniversalLife
from storage.tapes.reading import in_order
from tasks.premiums.insured import Insured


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
    sheet, file = read.accounts_sheet, read.rates_sheet
    chosen = np.ones(len(sheet), bool) if chosen is None else chosen
    kept, places = chosen[read.rates.policy], np.flatnonzero(chosen)
    accounts = replace(read.accounts.take(chosen), age=insured.slopes.age)
    rates = replace(read.rates.take(kept), policy=np.searchsorted(places, read.rates.policy[kept]))
    ageless, ledgers = np.isnan(accounts.age), None
    for name, used in {
        "corridor": accounts.statutory_corridor,
        "guarantee_end_age": accounts.guarantee_end_age > 0,
    }.items():
        sheet.refuse(places[used & ageless], name, "it needs the insured's age or birth_date, here or in --tape")
    if insured.pool is None:
        stake = "the guarantee is weighed as if the insured lived for ever; give each life's sex, age and LE, or --tape"
        sheet.warn_once(places[accounts.guaranteed], "policy_id", stake)
    if isinstance(rates, Illustrations) and not sheet.faulty("corridor", "guarantee_end_age").any():
        stated = sheet.given("benefit_option")[chosen]
        ledgers, findings = solve_rates(accounts, rates, insured.slopes, as_of, option_stated=stated)
        rows, year = (
            read.rows[kept],
            np.arange(len(rates)) - group_starts(rates.policy, len(accounts))[rates.policy] + 1,
        )
        for x in findings:
            policy_id = accounts.policy_id[rates.policy[x.row]]
            where = f"policy {policy_id}, ledger year {year[x.row]} (from {rates.date[x.row]})"
            note = file.refuse if x.severity == "error" else file.warn
            note(rows[[x.row]], x.column, f"{where}: {x.message}")
    if ledgers is not None:
        shown = ledgers.accounts
        for option, found in {"increasing": shown.increasing, "return-of-premium": shown.returns_premiums}.items():
            guess = (
                f"the ledger's benefit is taken to be {option}; say so in benefit_option, which the rates do not hold"
            )
            sheet.warn_once(places[found & ~stated], "benefit_option", guess)
        accounts, rates = shown, ledgers.rates
    problems = in_order(sheet.problems, [sheet.file, file.file])
    if any(problem.severity == "error" for problem in problems):
        raise InputError(REFUSAL, problems)
    return Solution(
        accounts, rates, ledgers, insured.survival(), insured.discount_rate, insured.paid(), as_of, problems
    )
