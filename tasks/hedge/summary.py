"""The stage that closes a hedge: its cubes, and last its summary. Hedges are reported on the second half of paths."""

import math
from typing import Any

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.hedging import Exposure, Risk, measure, variance_reduction
from lsmodel.simulation import describe
from storage.hedges import write_hedge_cubes
from tasks.hedge.choose import Chosen, pool_utility
from tasks.hedge.diseases import Disease
from tasks.hedge.notes import hedge_notes
from tasks.hedge.plan import Plan
from tasks.hedge.simulate import Simulated

_STAGE = "hedge"


def finish_hedges(plan: Plan, simulated: Simulated, chosen: Chosen) -> dict[str, Any]:
    summary, exposure = _summary(plan, simulated, chosen), simulated.exposure
    arrays = {
        "successes": simulated.paths.successes,
        "cut": simulated.paths.cut,
        "present_value": exposure.value,
        "systematic_value": exposure.systematic,
        "payoff": exposure.payoffs @ chosen.positions[1:].T,
        "unit_payoff": exposure.payoffs,
    }
    write_hedge_cubes(
        plan.run.begin_stage(_STAGE),
        arrays,
        diseases=[disease.name for disease in plan.diseases],
        hedges=list(plan.hedges),
        instruments=[offer.name for offer in plan.offers],
    )
    return plan.run.finish_stage(_STAGE, summary)


def _summary(plan: Plan, simulated: Simulated, chosen: Chosen) -> dict[str, Any]:
    settings, utility, exposure = plan.settings.hedge, pool_utility(plan), simulated.exposure
    choosing, reporting = exposure.halves()
    risks = [measure(reporting, positions, utility, settings.confidence) for positions in chosen.positions]
    hedges = [
        {"name": name}
        | _gains(reporting, chosen.positions[row], risks[0], risks[row])
        | _holdings(plan, simulated, chosen.positions[row])
        | vars(risks[row])
        | {"premium_reserve": chosen.reserves[row]}
        for row, name in enumerate(plan.hedges, start=1)
    ]
    shares = {
        "systematic_share": exposure.systematic_share(),
        "le_error_share": exposure.share_explained(np.log(simulated.paths.le_factor)),
        "research_share": min(sum(map(exposure.share_explained, simulated.paths.cut.mean(axis=2).T)), 1.0),
    }
    return {
        "run": plan.run.path,
        "as_of": plan.run.as_of,
        "objective": settings.objective,
        "confidence": settings.confidence,
        "face": plan.face,
        "pool_aversion": utility.aversion,
        "paths": {"choosing": len(choosing), "reporting": len(reporting)},
        "research": [_research(disease, simulated.paths.cut[:, at, -1]) for at, disease in enumerate(plan.diseases)],
        "research_effect": _research_effect(plan, exposure.value) if plan.diseases else None,
        "unhedged": vars(risks[0]) | {"premium_reserve": chosen.reserves[0]} | shares,
        "hedges": hedges,
        "not_applicable": [{"name": kind, "reason": reason} for kind, reason in plan.reasons.items()],
        "notes": list(hedge_notes(plan, risks, **shares)),
        "settings": settings.model_dump(mode="json", exclude={"research"}),
    }


def _gains(reporting: Exposure, positions: Floats, before: Risk, after: Risk) -> dict[str, float]:
    payoff = reporting.payoffs @ positions
    total, std_error = variance_reduction(reporting.value, payoff)
    saving = after.certainty_equivalent - before.certainty_equivalent
    return {
        "variance_reduction": total,
        "variance_reduction_std_error": std_error,
        "systematic_variance_reduction": variance_reduction(reporting.systematic, payoff)[0],
        "saving": saving,
        "cash_equivalent": before.certainty_equivalent - saving,
    }


def _holdings(plan: Plan, simulated: Simulated, positions: Floats) -> dict[str, Any]:
    held = [
        {
            "instrument": offer.name,
            "position": position,
            "outlay": position * quote.fixed[0],
            "cost": position * quote.cost,
            "at_limit": any(math.isclose(position, plan.face * limit) for limit in offer.limits),
        }
        for offer, quote, position in zip(plan.offers, simulated.quotes, positions, strict=True)
        if abs(position) >= 0.005
    ]
    return {key: math.fsum(each[key] for each in held) for key in ("outlay", "cost")} | {"positions": held}


def _research(disease: Disease, final_cut: Floats) -> dict[str, Any]:
    debt, equity = disease.megafund.ruin_probabilities()
    return disease.settings.model_dump() | {
        "cuts": disease.megafund.research.cuts,
        "lives": disease.lives,
        "mean_cut": final_cut.mean(),
        "debt_ruin_probability": debt,
        "equity_ruin_probability": equity,
    }


def _research_effect(plan: Plan, values: Floats) -> dict[str, Any]:
    """On all paths, and on the same draws, so that the change is measured far better than either mean."""
    base, confidence = plan.run.path_values(), plan.settings.hedge.confidence
    change = describe(values - base)
    sides = {
        name: {"mean": side.mean(), "std": describe(side).std, "quantile": np.quantile(side, 1 - confidence)}
        for name, side in (("without", base), ("with", values))
    }
    return sides | {"change": change.mean, "change_std_error": change.std_error}
