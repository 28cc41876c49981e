"""The cash that a book needs for its premiums, and the limits in its settings that a night has broken."""

import math

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats, Texts
from lsmodel.book.actual_to_expected import poisson_ratio
from lsmodel.book.cash import premiums_ahead
from lsmodel.book.matching import ABSENT
from lsmodel.dates import add_months
from lsmodel.stress import deepest_shortfall, premium_reserve
from lsmodel.stress.doubtful_claims import doubtful_cash
from lsmodel.valuation import Assumptions, Pool, project
from storage.book.records import read_cash, read_columns
from storage.io.cubes import split
from storage.results.book import ActualToExpected, Breach, MonthAhead, RollForward
from storage.runs.run import Run, StoredChunk
from storage.settings.book import BookSettings
from storage.settings.trading import BuySettings
from tasks.book.movement import Period
from tasks.cluster import Cluster, call, shared
from tasks.presentation.styles import MONEY, PERCENT, level
from tasks.trading.limits import broken_pool_limits

_MONTHS_AHEAD, _POLICIES_A_SHARD = np.arange(1, 13), 5000
_MOST_UNEXPLAINED = 1.0
_FILES = {
    "premiums": "premium schedule",
    "les": "table of LEs",
    "benefits": "table of benefits",
    "cash": "file of cash",
}


def cash_needs(period: Period, confidence: float, cluster: Cluster) -> tuple[float | None, list[MonthAhead]]:
    """The reserve, and the year ahead. A run that has lost its cubes gives only the premiums that are due."""
    run, pool, after = period.closing, period.pair.closing, shared(period.after)
    ends = add_months(run.as_of, _MONTHS_AHEAD)
    nodes = [call(_premiums_due, pool.take(rows), after) for rows in split(len(pool), _POLICIES_A_SHARD)]
    due = np.sum([np.zeros(len(ends)), *cluster.compute("Adding up premiums", nodes)], axis=0)
    needed: list[float | None] = [None] * (len(ends) + 1)
    if "cubes_removed" not in run.manifest:
        doubtful = shared(doubtful_cash(pool, period.after, run.months))
        nodes = [call(_shortfalls, chunk, doubtful) for chunk in run.chunks("paths")]
        shortfalls = np.concatenate(cluster.compute("Finding the reserve", nodes), axis=1)
        needed = [premium_reserve(by_path, confidence) for by_path in shortfalls]
    *by_month, reserve = needed
    months = zip(ends, due, by_month, strict=True)
    return reserve, [{"until": str(end), "premiums_due": paid, "cash_needed": cash} for end, paid, cash in months]


def _premiums_due(pool: Pool, assumptions: Assumptions) -> Floats:
    return premiums_ahead(pool, assumptions, project(pool, assumptions).contracts, _MONTHS_AHEAD)


def _shortfalls(chunk: StoredChunk, doubtful: Floats) -> Floats:
    """Dollars by (horizon, path): within each of the months ahead, and last at any time."""
    cents = chunk.read()
    net = cents["benefits"] - cents["premiums"] - np.rint(100 * doubtful)
    return np.array([deepest_shortfall(net[:, :months]) for months in (*_MONTHS_AHEAD, None)]) / 100


def broken_limits(movement: RollForward, reserve: float | None, settings: BookSettings) -> list[Breach]:
    opening, closing, unexplained = movement["opening"], movement["closing"], movement["unexplained"]
    breaches, most, held = [], settings.max_value_move, settings.cash_reserve
    if most is not None and movement["opening_date"] and abs(closing - opening) > most * abs(opening):
        move = (closing - opening) / abs(opening) if opening else math.copysign(math.inf, closing)
        message = f"the value moved by {move:+.2%} since {movement['opening_date']}, beyond the limit of {most:.2%}"
        breaches.append(Breach(name="max_value_move", limit=most, found=move, message=message))
    if held is not None and reserve is not None and reserve > held:
        needed = f"${reserve:,.0f} that pays the premiums on {100 * settings.reserve_confidence:g}% of paths"
        message = f"the reserve of ${held:,.0f} is below the {needed}"
        breaches.append(Breach(name="cash_reserve", limit=held, found=reserve, message=message))
    if not abs(unexplained) < _MOST_UNEXPLAINED:
        message = f"${abs(unexplained):,.2f} of the move is unexplained, as a run no longer gives the value it stored"
        breaches.append(Breach(name="unexplained", limit=_MOST_UNEXPLAINED, found=unexplained, message=message))
    return breaches


def straying_deaths(deaths: ActualToExpected, settings: BookSettings) -> list[Breach]:
    """Broken when the interval around actual over expected, by count, does not hold 100%."""
    window, confidence = deaths["window"], settings.deaths_confidence
    found = poisson_ratio(window["actual"], window["expected"], window["expected"], 1.0, confidence)
    if found.high < 1:
        stake = (
            "too few for the basis, so the value may be too high. Check that the tape has every death and that "
            "book.reporting_lag_months allows for late ones"
        )
    elif found.low > 1:
        stake = "too many for the basis, so the value may be too low. Check the tape's dates of death"
    else:
        return []
    message = (
        f"the deaths from {window['since']} to {deaths['reported_until']} number {found.actual:,.0f}, against "
        f"{found.expected:,.2f} expected. At {level(confidence)} confidence that is {stake}, then review the basis "
        f"with `lsmodel experience`"
    )
    return [Breach(name="deaths_confidence", limit=confidence, found=found.ratio, message=message)]


def pool_limits(run: Run, settings: BuySettings) -> list[Breach]:
    """The broken limits of `[buy]`. No life is named, since the messages go to Prefect and to the book's page."""
    breaches = broken_pool_limits(run, settings)
    for x in (breach for breach in breaches if breach["name"] == "max_life_share"):
        x["message"] = (
            f"one life has {PERCENT(x['found'])} of the face, and buy.max_life_share is {PERCENT(x['limit'])}"
        )
    return breaches


def fund_distress(run: Run, settings: BookSettings) -> list[Breach]:
    most, fund = settings.max_fund_distress, run.stage("fund")
    if most is None or fund is None or (found := fund["with_le_risk"]["distress_probability"]) <= most:
        return []
    message = (
        f"the fund's chance of distress is {PERCENT(found)}, with the risk in the LEs, over the limit of {level(most)}"
    )
    return [Breach(name="max_fund_distress", limit=most, found=found, message=message)]


def missing_policies(period: Period, accounts: pd.DataFrame) -> Texts:
    """Those that were in force or owed at the opening, and have left the tape with no claim or sale in the bank."""
    pair, cash = period.pair, read_cash(period.closing)
    gone = pair.policy_id[pair.closing_row == ABSENT]
    gone = gone[accounts["status"].reindex(gone).isin(("in force", "receivable")).to_numpy()]
    return gone if cash is None else gone[cash.total(gone, "claim", "sale") == 0]


def lost_policies(missing: Texts, accounts: pd.DataFrame, settings: BookSettings) -> list[Breach]:
    if len(missing) <= settings.max_missing_policies:
        return []
    message = (
        f"{len(missing):,} of the policies, worth {MONEY(accounts['value'][missing].sum())}, left the tape without "
        f"having ended. Unless the book has a file of cash, they are taken as sold at that value. Put them back, which "
        f"undoes this, or keep them on the tape with a disposal_date or a paid_date"
    )
    return [
        Breach(name="max_missing_policies", limit=settings.max_missing_policies, found=len(missing), message=message)
    ]


def lost_columns(opening: Run | None, closing: Run) -> list[Breach]:
    """Broken when a field that the opening run read, under whatever header, was not read tonight."""
    then, now = read_columns(opening), read_columns(closing)
    if then is None or now is None:
        return []
    lost = {role: [field for field in fields if field not in now.get(role, ())] for role, fields in then.items()}
    missing = [
        f"{', '.join(fields)} in the {_FILES.get(role, role)}"
        if role in now
        else f"all of the {_FILES.get(role, role)}"
        for role, fields in lost.items()
        if fields or role not in now
    ]
    message = (
        f"inputs that the previous run read are missing tonight: {'; '.join(missing)}. The value is made without them. "
        f"Put them back, or name their new headers in the settings, and repeat this date"
    )
    found = sum(map(len, lost.values()))
    return [Breach(name="missing_columns", limit=0, found=found, message=message)] if missing else []
