"""The stage that closes a securitization: the expected payments, and last the summary."""

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.securitization.performance import FUND_MEASURES, TRANCHE_MEASURES
from storage.files import write_csv
from storage.results import record
from storage.results.tranche import (
    STAGE,
    DealCase,
    DealRecord,
    FundRecord,
    NoRetention,
    Retention,
    Sizing,
    TrancheRecord,
    TrancheSummary,
)
from storage.runs.layout import CUBES
from tasks.tranche.request import TrancheRequest
from tasks.tranche.waterfall import DealOutcome


def finish_tranche(
    request: TrancheRequest,
    outcomes: list[DealOutcome],
    sizing: Sizing,
    retention: Retention | NoRetention,
    folder: UPath,
) -> TrancheSummary:
    base = outcomes[0]
    write_csv(folder / "payments.csv", _payment_table(base))
    summary: TrancheSummary = {
        "run": str(request.run.path),
        "as_of": str(request.run.as_of),
        "paths": base.performance.fund.paths,
        "pool_value": request.value,
        "deal_file": request.settings.tranche.deal,
        "deal": record(DealRecord, base.case.deal),
        "cubes": str(folder / CUBES),
        **_describe(base),
        "stresses": [
            {"name": scenario.name, "changes": scenario.changes(), **_describe(outcome)}
            for scenario, outcome in zip(request.scenarios, outcomes[1:], strict=True)
        ],
        "sizing": sizing,
        "retention": retention,
        "note": "Losses and chances are this model's estimates. They are not a credit rating, and imply none.",
    }
    return request.run.finish_stage(STAGE, summary)


def _describe(outcome: DealOutcome) -> DealCase:
    deal, timing, tranches, fund = (
        outcome.case.deal,
        outcome.timing,
        outcome.performance.tranches,
        outcome.performance.fund,
    )
    timings = np.array([timing.average_life_years, timing.yields])
    means = np.vstack([tranches.mean(), timings])
    found = np.isfinite(timings) & (timings > -1)
    errors = np.vstack([tranches.std_error(), np.where(found, outcome.timing_effects.std_error(), np.nan)])
    measures = (*TRANCHE_MEASURES, "average_life_years", "yield")
    rows = [
        record(TrancheRecord, {"name": name, "size": size}, _estimates(measures, mean, error))
        for name, size, mean, error in zip(deal.names, deal.sizes, means.T, errors.T, strict=True)
    ]
    rows[-1] |= {"default_probability": None, "default_probability_std_error": None}
    return {
        "group": outcome.case.group,
        "discount_rate": outcome.case.discount_rate,
        "tranches": rows,
        "fund": record(FundRecord, _estimates(FUND_MEASURES, fund.mean(), fund.std_error())),
    }


def _estimates(names: tuple[str, ...], means: Floats, errors: Floats) -> dict[str, float]:
    return {
        key: figure
        for name, mean, error in zip(names, means, errors, strict=True)
        for key, figure in ((name, mean), (f"{name}_std_error", error))
    }


def _payment_table(outcome: DealOutcome) -> pd.DataFrame:
    interest, principal = outcome.performance.expected_payments()
    tranche, month = np.indices(interest.shape).reshape(2, -1)
    paid = {"interest": interest.ravel().round(2), "principal": principal.ravel().round(2)}
    return pd.DataFrame({"tranche": np.array(outcome.case.deal.names, object)[tranche], "month": month, **paid})
