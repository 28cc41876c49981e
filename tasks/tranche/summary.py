"""The stage that closes a securitization: the expected payments, and last the summary."""

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.arrays import Floats
from lsmodel.securitization.performance import FUND_MEASURES, LAPSE_MEASURES, TRANCHE_MEASURES
from lsmodel.securitization.sizing import SizedNote
from storage.io.files import write_csv
from storage.results import record
from storage.results.layout import CUBES
from storage.results.tranche import (
    STAGE,
    DealCase,
    DealLosses,
    DealRecord,
    FundRecord,
    NoRetention,
    Retention,
    Sizing,
    TrancheRecord,
    TrancheSummary,
)
from storage.settings.doubts import deal_warnings, scenario_warnings
from tasks.presentation.styles import unseen_chance
from tasks.stress.wording import assumptions_in_words
from tasks.tranche.request import TrancheRequest
from tasks.tranche.waterfall import DealOutcome, DealOutcomes


def finish_tranche(
    request: TrancheRequest,
    outcomes: DealOutcomes,
    sized: SizedNote,
    retention: Retention | NoRetention,
    folder: UPath,
) -> TrancheSummary:
    base, chosen = outcomes.base, request.settings.tranche
    write_csv(folder / "payments.csv", _payment_table(base))
    doubts = deal_warnings(request.deal, request.value) if request.deal else []
    summary: TrancheSummary = {
        "run": str(request.run.path),
        "as_of": str(request.run.as_of),
        "paths": base.performance.fund.paths,
        "unseen_chance": unseen_chance(base.performance.fund.paths),
        "pool_value": request.value,
        "rates_from_tape": request.assumptions.tape_rates is not None,
        "deal_file": chosen.deal,
        "deal": record(DealRecord, {part: x for part, x in vars(base.case.deal).items() if part != "curve"}),
        "cubes": str(folder / CUBES) if chosen.cubes else None,
        **_describe(base),
        "has_le_risk": outcomes.with_le_risk is base,
        "le_error": request.settings.simulation.le_error,
        "with_le_risk": _losses(outcomes.with_le_risk),
        "without_le_risk": _losses(outcomes.without_le_risk),
        "stresses": [
            {
                "name": scenario.name,
                "changes": scenario.changes(),
                "assumptions": assumptions_in_words(scenario, request.pool, request.assumptions),
                **_describe(outcome),
            }
            for scenario, outcome in zip(request.scenarios, outcomes.stresses, strict=True)
        ],
        "sizing": _sizing(request, sized, outcomes),
        "retention": retention,
        "warnings": [str(doubt) for doubt in (*doubts, *scenario_warnings(request.scenarios))],
        "note": "Losses and chances are this model's estimates. They are not a credit rating, and imply none.",
    }
    return request.run.finish_stage(STAGE, summary)


def _sizing(request: TrancheRequest, sized: SizedNote, outcomes: DealOutcomes) -> Sizing:
    target_loss, target_default = request.settings.tranche.targets
    return record(
        Sizing,
        sized.risk,
        note=outcomes.base.case.deal.notes[0].name,
        target_loss=target_loss,
        target_default=target_default,
        size=sized.size,
        share_of_value=sized.size / request.value if request.value > 0 else None,
        limited_by=sized.limited_by,
        with_le_risk=outcomes.with_le_risk.largest,
        without_le_risk=outcomes.without_le_risk.largest,
        stresses=[outcome.largest for outcome in outcomes.stresses],
    )


def _describe(outcome: DealOutcome) -> DealCase:
    return {"group": outcome.case.group, "discount_rate": outcome.case.discount.rate, **_losses(outcome)}


def _losses(outcome: DealOutcome) -> DealLosses:
    deal, tranches, fund = outcome.case.deal, outcome.performance.tranches, outcome.performance.fund
    timings = np.array([outcome.timing.average_life_years, outcome.timing.yields])
    means = np.vstack([tranches.mean(), timings])
    found = np.isfinite(timings) & (timings > -1)
    timing_errors = np.nan if outcome.timing_effects is None else outcome.timing_effects.std_error()
    errors = np.vstack([tranches.std_error(), np.where(found, timing_errors, np.nan)])
    measures = (*TRANCHE_MEASURES, "average_life_years", "yield")
    rows = [
        record(TrancheRecord, {"name": name, "size": size}, _estimates(measures, mean, error))
        for name, size, mean, error in zip(deal.names, deal.sizes, means.T, errors.T, strict=True)
    ]
    rows[-1] |= {"default_probability": None, "default_probability_std_error": None}
    over_all, of_lapses = np.split(fund.mean(), [len(FUND_MEASURES)])
    given_lapse = dict(zip(LAPSE_MEASURES, of_lapses / (over_all[0] or np.nan), strict=True))
    estimates = _estimates(FUND_MEASURES, over_all, fund.std_error()[: len(over_all)])
    return {"tranches": rows, "fund": record(FundRecord, estimates, given_lapse)}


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
