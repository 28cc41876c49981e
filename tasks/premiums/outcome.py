"""What the least premiums come to, policy by policy, and the tables that the readers take back."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lsmodel.arrays import Bools, Floats, Texts, group_starts
from lsmodel.dates import month_of
from lsmodel.valuation import Benefits, Schedule, value_policies
from lsmodel.valuation.universal_life import Funding
from lsmodel.valuation.universal_life.months import day_keys
from lsmodel.valuation.universal_life.solving import SolvedLedgers
from tasks.premiums.insured import Insured
from tasks.premiums.solution import Solution

_TERMS = ("crediting_rate", "premium_load", "monthly_fee", "unit_charge", "surrender_charge", "face", "shadow_rate")


def by_policy(solution: Solution, funding: Funding, benefits: Benefits, insured: Insured) -> pd.DataFrame:
    """The columns of `PolicyPremiums`. A figure that does not apply is NaN, and a date None."""
    ledger, count = funding.ledger, len(solution.accounts)

    def total(by_month: Floats, months: Bools | bool = True) -> Floats:
        return np.bincount(ledger.policy, np.where(months, by_month, 0.0), count).astype(float)

    def day(months: Bools, *, last: bool = False) -> np.ndarray:
        rows = np.flatnonzero(months)[:: -1 if last else 1]
        policies, at = np.unique(ledger.policy[rows], return_index=True)
        days = np.full(count, None, object)
        days[policies] = ledger.date[rows[at]].astype(str).tolist()
        return days

    worth, value = ledger.premium * funding.weight, _values(funding, benefits, insured)
    cost, guessed = total(worth), total(worth, funding.extrapolated)
    illustrated, shown = _illustrated(solution, funding)
    as_illustrated = total(illustrated * funding.weight) if solution.ledgers else np.full(count, np.nan)
    figures = {
        "policy_id": solution.accounts.policy_id,
        "cost_of_insurance": ledger.cost_of_insurance[group_starts(ledger.policy, count)[:-1]].round(2) + 0.0,
        "first_premium_date": day(ledger.premium > 0),
        "first_year_premiums": total(ledger.premium, month_of(ledger.date, solution.as_of) < 12).round(2),
        "last_date": day(np.ones(len(ledger), bool), last=True),
        "premium_value": cost.round(2),
        "value": value.round(2),
        "largest_miss": _largest_misses(solution),
        "illustrated_value": as_illustrated.round(2),
        "saving": (as_illustrated - total(worth, shown)).round(2),
        "extrapolated_from": day(funding.extrapolated),
        "extrapolated_value": guessed.round(2),
        "extrapolated_share": np.divide(guessed, cost, out=np.zeros(count), where=cost > 0),
        "extrapolated_share_of_value": np.divide(guessed, value, out=np.full(count, np.nan), where=value > 0),
        "guarantee_from": day(funding.on_guarantee),
        "guarantee_to": day(funding.on_guarantee, last=True),
        "guarantee_saving": np.where(solution.accounts.guaranteed, funding.guarantee_saving.round(2), np.nan),
    }
    return pd.DataFrame(figures)


def _values(funding: Funding, benefits: Benefits, insured: Insured) -> Floats:
    """Each whole policy's value on these premiums and benefits, where its life has a curve."""
    if insured.pool is None or insured.assumptions is None:
        return np.full(len(insured.slopes), np.nan)
    ledger, whole = funding.ledger, insured.pool.owning(1 / insured.pool.policies.owned_share)
    pool = replace(whole, schedule=Schedule(ledger.policy, ledger.date, ledger.premium), benefits=benefits)
    return value_policies(pool, replace(insured.assumptions, floor_at_zero=False)).value


def _illustrated(solution: Solution, funding: Funding) -> tuple[Floats, Bools]:
    """By month of the funding: the illustrated premium, and whether the ledger shows the policy in force."""
    ledger = funding.ledger
    premium, shown = np.zeros(len(ledger)), np.zeros(len(ledger), bool)
    if solution.ledgers is not None:
        paid = solution.ledgers.illustrated
        paid = paid.take(paid.date >= np.datetime64(solution.as_of))
        rows = np.searchsorted(day_keys(ledger.policy, ledger.date), day_keys(paid.policy, paid.date))
        premium[rows], shown[rows] = paid.amount, True
    return premium, shown


def _largest_misses(solution: Solution) -> Floats:
    misses = np.full(len(solution.accounts), np.nan)
    if (ledgers := solution.ledgers) is not None:
        np.fmax.at(misses, ledgers.rates.policy, np.abs(ledgers.reproduced - ledgers.printed))
    return misses.round(2)


def schedule_table(policy_id: Texts, funding: Funding) -> pd.DataFrame:
    ledger = funding.ledger
    table = {"policy_id": policy_id[ledger.policy], "date": ledger.date, "amount": ledger.premium}
    charges = {"cost_of_insurance": _cents(ledger.cost_of_insurance), "account_value": _cents(ledger.account_value)}
    return pd.DataFrame(table | charges)


def benefits_table(policy_id: Texts, benefits: Benefits) -> pd.DataFrame:
    return pd.DataFrame({"policy_id": policy_id[benefits.policy], "date": benefits.date, "amount": benefits.amount})


def rates_table(ledgers: SolvedLedgers) -> pd.DataFrame:
    """With the terms that change by year, so that as `--rates` it gives the same premiums."""
    rates = ledgers.rates
    terms = {name: getattr(rates, name) for name in _TERMS} | {"corridor_factor": rates.corridor}
    table = {
        "policy_id": ledgers.accounts.policy_id[rates.policy],
        "date": rates.date,
        "rate": rates.rate,
        "extrapolated": np.where(rates.extrapolated, "yes", "no"),
        "printed_account_value": ledgers.printed,
        "reproduced_account_value": _cents(ledgers.reproduced),
        "until": rates.until,
    }
    return pd.DataFrame(table | {name: column for name, column in terms.items() if not np.isnan(column).all()})


def _cents(dollars: Floats) -> Floats:
    return dollars.round(2) + 0.0
