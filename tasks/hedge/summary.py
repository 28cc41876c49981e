"""The stage that closes a hedge: its cubes, its notes and its summary, all on the second half of the paths."""

import math
from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from lsmodel.arrays import Floats
from lsmodel.hedging import HedgingSample, Rbo, Risk, Utility, measure, variance_reduction
from lsmodel.hedging.effect import error_part
from lsmodel.hedging.objectives import supported_share
from lsmodel.simulation import describe
from storage.results import record
from storage.results.hedge import (
    STAGE,
    HedgeRecord,
    HedgeSummary,
    Position,
    ResearchEffect,
    ResearchRecord,
    Unhedged,
    write_hedge_cubes,
)
from tasks.hedge.choose import Chosen, pool_utility
from tasks.hedge.diseases import Disease
from tasks.hedge.request import HedgeRequest, named_impairments
from tasks.hedge.simulate import SimulatedResearch


def hedge_notes(
    request: HedgeRequest,
    unhedged: Risk,
    *,
    aversion_share: float,
    systematic_share: float,
    le_error_share: float,
    research_share: float,
) -> Iterator[str]:
    """`aversion_share` is the share of the holder's aversion at which savings were measured."""
    if request.hedges and unhedged.std > 0 and systematic_share < 0.5:
        yield (
            f"Individual deaths dominate: with any risk from carriers, they are {1 - systematic_share:.1%} of the "
            "variance of value. No index hedge helps much, since even "
            f"a perfect one would remove only {systematic_share * (1 - le_error_share):.1%}."
        )
    if request.hedges and le_error_share:
        yield f"The error in the LEs is {le_error_share:.1%} of the systematic variance, and no index hedges it."
    if request.diseases and request.settings.hedge.research is None:
        yield (
            "No research was given, so cancer has the megafund of MacMinn and Zhu (2017) by default. It is an "
            "illustration: put your own view in a [[hedge.research]] table."
        )
    for disease in request.diseases:
        if disease.note:
            yield disease.note
        if not disease.lives:
            yield (
                f'No living life has the impairment "{disease.name}", so that research does not move the pool. '
                f"The tape has: {named_impairments(request.living)}."
            )
    if any(isinstance(offer.instrument, Rbo) for offer in request.offers):
        yield (
            "Research-backed obligations (RBOs) are a proposal, and are not traded. Their expected profit is an "
            "assumed risk premium, and is part of their saving."
        )
        if research_share < 0.5:
            yield (
                f"Research is only about {research_share:.1%} of the systematic variance, and RBOs hedge nothing else. "
                "They lead in MacMinn and Zhu (2017) because its background mortality moves by just 0.5%."
            )
    if request.hedges and aversion_share < 1:
        chosen = request.settings.hedge
        supported = f"{Decimal(f'{aversion_share * chosen.aversion:.3g}'):f}"
        yield (
            f"At the aversion of {chosen.aversion:g} that was set, savings would rest on the worst few paths. They "
            f"are given at {supported}, the highest that these paths support."
        )


def finish_hedges(request: HedgeRequest, simulated: SimulatedResearch, chosen: Chosen) -> HedgeSummary:
    summary, exposure = _summary(request, simulated, chosen), simulated.exposure
    arrays = {
        "successes": simulated.paths.successes,
        "cut": simulated.paths.cut,
        "present_value": exposure.value,
        "systematic_value": exposure.systematic,
        "payoff": exposure.payoffs @ chosen.positions[1:].T,
        "unit_payoff": exposure.payoffs,
    }
    write_hedge_cubes(
        request.run.begin_stage(STAGE),
        arrays,
        diseases=[disease.name for disease in request.diseases],
        hedges=list(request.hedges),
        instruments=[offer.name for offer in request.offers],
    )
    return request.run.finish_stage(STAGE, summary)


def _summary(request: HedgeRequest, simulated: SimulatedResearch, chosen: Chosen) -> HedgeSummary:
    settings, utility, exposure = request.settings.hedge, pool_utility(request), simulated.exposure
    choosing, reporting = exposure.halves()
    hedged = [reporting.systematic + reporting.payoffs @ positions for positions in chosen.positions]
    share = min(chosen.aversion_share, supported_share(hedged, utility.aversion, settings.effective_paths))
    supported = Utility(share * utility.aversion)
    risks = [measure(reporting, positions, supported, settings.confidence) for positions in chosen.positions]
    error = error_part(exposure.systematic, simulated.paths.le_error)
    hedgeable = (exposure.systematic - error)[len(choosing) :]
    hedges = [
        record(
            HedgeRecord,
            {"name": name},
            _gains(reporting, positions, risks[0], risk),
            {"hedgeable_variance_reduction": variance_reduction(hedgeable, reporting.payoffs @ positions)[0]},
            _holdings(request, simulated, positions),
            risk,
            premium_reserve=reserve,
        )
        for name, positions, risk, reserve in zip(
            request.hedges, chosen.positions[1:], risks[1:], chosen.reserves[1:], strict=True
        )
    ]
    shares = {
        "systematic_share": exposure.systematic_share(),
        "le_error_share": float(error.var() / exposure.systematic.var()) if error.any() else 0.0,
        "research_share": min(sum(map(exposure.share_explained, simulated.paths.cut.mean(axis=2).T)), 1.0),
    }
    return {
        "run": str(request.run.path),
        "as_of": str(request.run.as_of),
        "objective": settings.objective,
        "confidence": settings.confidence,
        "face": request.face,
        "pool_aversion": utility.aversion,
        "supported_aversion": float(f"{share * settings.aversion:.12g}"),
        "has_le_risk": request.assumptions.experience is not None or request.settings.simulation.le_error > 0,
        "discount_rate": request.assumptions.discount_rate,
        "rates_from_tape": request.assumptions.tape_rates is not None,
        "paths": {"choosing": len(choosing), "reporting": len(reporting)},
        "research": [_research(disease, simulated.paths.cut[:, at, -1]) for at, disease in enumerate(request.diseases)],
        "research_effect": _research_effect(request, exposure.value) if request.diseases else None,
        "unhedged": record(Unhedged, risks[0], premium_reserve=chosen.reserves[0], **shares),
        "hedges": hedges,
        "not_applicable": [{"name": kind, "reason": reason} for kind, reason in request.reasons.items()],
        "notes": list(hedge_notes(request, risks[0], aversion_share=share, **shares)),
        "settings": settings.model_dump(mode="json", exclude={"research"}),
    }


def _gains(reporting: HedgingSample, positions: Floats, before: Risk, after: Risk) -> dict[str, float]:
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


def _holdings(request: HedgeRequest, simulated: SimulatedResearch, positions: Floats) -> dict[str, object]:
    held: list[Position] = [
        {
            "instrument": offer.name,
            "position": position,
            "outlay": position * quote.fixed[0],
            "cost": position * quote.cost,
            "at_limit": any(math.isclose(position, request.face * limit) for limit in offer.limits),
        }
        for offer, quote, position in zip(request.offers, simulated.quotes, positions, strict=True)
        if abs(position) >= 0.005
    ]
    return {
        "outlay": math.fsum(each["outlay"] for each in held),
        "cost": math.fsum(each["cost"] for each in held),
        "positions": held,
    }


def _research(disease: Disease, final_cut: Floats) -> ResearchRecord:
    debt, equity = disease.megafund.ruin_probabilities()
    return record(
        ResearchRecord,
        disease.settings.model_dump(),
        cuts=disease.megafund.research.cuts,
        lives=disease.lives,
        mean_cut=final_cut.mean(),
        debt_ruin_probability=debt,
        equity_ruin_probability=equity,
    )


def _research_effect(request: HedgeRequest, values: Floats) -> ResearchEffect:
    """On all paths, and on the same draws, so that the change is measured far better than either mean."""
    base, confidence = request.run.path_values(), request.settings.hedge.confidence
    change = describe(values - base)
    sides = {
        name: {"mean": side.mean(), "std": describe(side).std, "quantile": np.quantile(side, 1 - confidence)}
        for name, side in (("without", base), ("with", values))
    }
    return record(ResearchEffect, sides, change=change.mean, change_std_error=change.std_error)
