"""The stage that closes a fund: its bad path, and last the summary."""

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.dates import add_months
from lsmodel.fund.accounts import EVENTS, MONEY, NEVER
from lsmodel.fund.outcomes import LEVELS, PathOutcomes, mean_and_error, quantiles_and_errors
from lsmodel.fund.terms import FundTerms
from storage.io.files import plain, write_csv
from storage.results import record
from storage.results.fund import (
    BAD_PATH,
    STAGE,
    BadPath,
    EquityReturns,
    FundCase,
    FundFans,
    FundSizing,
    FundSummary,
    Spread,
)
from storage.results.layout import CUBES
from tasks.fund.request import FundRequest
from tasks.fund.simulate import CaseOutcomes, FollowedPath, FundOutcomes, opening_equity
from tasks.presentation.report.content import FAN
from tasks.presentation.styles import unseen_chance
from tasks.stress.wording import assumptions_in_words

_MONTHS_BEFORE, _MONTHS_TOLD, _YEARS, _SLIGHT = 12, 30, 30, 0.01


def finish_fund(
    request: FundRequest, outcomes: FundOutcomes, followed: FollowedPath, sizing: FundSizing | None, folder: UPath
) -> FundSummary:
    chosen, risky = request.settings.fund, outcomes.with_le_risk
    summary: FundSummary = {
        "run": str(request.run.path),
        "as_of": str(request.run.as_of),
        "paths": request.paths,
        "unseen_chance": unseen_chance(request.paths),
        "pool_value": request.value,
        "terms_file": chosen.terms,
        "terms": plain(request.terms),
        "cubes": str(folder / CUBES) if chosen.cube_paths else None,
        **_describe(request, outcomes.base),
        "has_le_risk": risky is outcomes.base,
        "with_le_risk": _describe(request, risky),
        "stresses": [
            {
                "name": scenario.name,
                "changes": scenario.changes(),
                "assumptions": assumptions_in_words(scenario, request.pool, request.assumptions),
                **_describe(request, case),
            }
            for scenario, case in zip(request.scenarios, outcomes.stresses, strict=True)
        ],
        "sizing": sizing,
        "fans": _fans(risky),
        "bad_path": _tell(request, followed, risky.own.irr, folder),
        "warnings": request.warnings,
    }
    return request.run.finish_stage(STAGE, summary)


def _describe(request: FundRequest, case: CaseOutcomes) -> FundCase:
    def returns(outcomes: PathOutcomes, terms: FundTerms) -> EquityReturns:
        equity = opening_equity(terms, request.value)
        return {"equity": equity, "irr": _spread(outcomes.irr), "multiple": _spread(outcomes.multiple)}

    funds, chances = case.own.funds, {}
    seen = {event: funds[event] < NEVER for event in EVENTS}
    for event, on_path in seen.items():
        chances[f"{event}_probability"], chances[f"{event}_probability_std_error"] = mean_and_error(
            on_path.astype(float)
        )
    return record(
        FundCase,
        chances,
        distress_by_year=[(funds["distress"] < 12 * year).mean() for year in range(1, _YEARS + 1)],
        first_month={event: _spread(funds[event][on_path] * 1.0) for event, on_path in seen.items() if on_path.any()},
        peak_debt=_spread(funds["peak_debt"] / 100),
        value_lost=_spread(funds["value_lost"] / 100),
        lender_loss=_spread(funds["debt_lost"] / 100),
        returns=returns(case.own, request.terms),
        returns_without_debt=returns(case.without_debt, request.terms.without_debt()),
    )


def _spread(figures: Floats) -> Spread:
    with np.errstate(invalid="ignore"):
        (mean, error), found = mean_and_error(figures), quantiles_and_errors(figures)
    quantiles, errors = (dict(zip(map(str, LEVELS), x.tolist(), strict=True)) for x in found)
    return {"mean": mean, "mean_std_error": error, "quantiles": quantiles, "quantile_std_errors": errors}


def _fans(case: CaseOutcomes) -> FundFans:
    """Up to the year in which little is left on any but a few paths. A loan-to-value is cut off at 10."""
    nav, cash, ltv = np.quantile(case.yearly, FAN, axis=0, method="inverted_cdf").astype(float).swapaxes(0, 1)
    size = np.abs(nav).max(axis=0)
    years = np.flatnonzero(size >= _SLIGHT * size.max())[-1] + 2
    nav, cash, ltv = (
        x[:, :years].tolist() for x in ((nav / 100).round(), (cash / 100).round(), ltv.clip(0, 10).round(4))
    )
    return {"nav": nav, "cash": cash, "ltv": ltv}


def _tell(request: FundRequest, followed: FollowedPath, irrs: Floats, folder: UPath) -> BadPath:
    ledger, month = followed.ledger, np.arange(len(followed.ledger))
    firsts = {event: int(followed.fund[event]) for event in EVENTS if followed.fund[event] < NEVER}
    table = pd.DataFrame(
        {
            "month": month,
            "date": add_months(request.run.as_of, month).astype(str),
            **{name: ledger[name] / 100 for name in MONEY},
            "policies": ledger["policies"],
            "ltv": ledger["ltv"].round(4),
            "mortality_scale": followed.scales[month].round(4) if followed.scales.size else 1.0,
        }
    )
    write_csv(folder / BAD_PATH, table)
    start = max(firsts.get("distress", firsts.get("draw", 0)) - _MONTHS_BEFORE, 0)
    told = table[start : start + _MONTHS_TOLD].to_dict("records")
    irr = irrs[followed.path]
    return {
        "path": followed.path,
        "irr": irr,
        "share_worse": (irrs < irr).mean(),
        "first_month": firsts,
        "months": told,
    }
