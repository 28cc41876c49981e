"""The notes of method on a run's hedges."""

from collections.abc import Iterator
from decimal import Decimal

from lsmodel.hedging import Rbo, Risk
from tasks.hedge.request import HedgeRequest, named_impairments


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
            f"Individual deaths dominate: they are {1 - systematic_share:.1%} of the variance of value. No index hedge "
            f"helps much, since even a perfect one would remove only {systematic_share * (1 - le_error_share):.1%}."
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
