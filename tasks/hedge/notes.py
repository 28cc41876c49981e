"""What a reader must know before trusting a run's hedges."""

from collections.abc import Iterator, Sequence

from lsmodel.hedging import Rbo, Risk
from tasks.hedge.request import HedgeRequest, named_impairments

_FEWEST_EFFECTIVE_PATHS = 30


def hedge_notes(
    request: HedgeRequest,
    risks: Sequence[Risk],
    *,
    systematic_share: float,
    le_error_share: float,
    research_share: float,
) -> Iterator[str]:
    """`risks` are those with no hedge and with each."""
    if request.hedges and risks[0].std > 0 and systematic_share < 0.5:
        yield (
            f"Individual deaths dominate: they are {1 - systematic_share:.1%} of the variance of value. No index hedge "
            f"helps much, since even a perfect one would remove only {systematic_share:.1%}. A hedge that shows "
            "more owes it to sampling error."
        )
    if request.hedges and request.settings.simulation.le_error:
        yield f"The pool-wide LE error is {le_error_share:.1%} of the systematic variance, and no index hedges it."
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
                f"The tape has: {named_impairments(request.pool.lives)}."
            )
    if any(isinstance(offer.instrument, Rbo) for offer in request.offers):
        yield (
            "Research-backed obligations (RBOs) are a proposal, and are not traded. A negative cost is their assumed "
            "risk premium, and is part of their saving."
        )
        if research_share < 0.5:
            yield (
                f"Research is only about {research_share:.1%} of the systematic variance, and RBOs hedge nothing else. "
                "They lead in the paper because its background mortality moves by just 0.5%."
            )
    if request.hedges and (fewest := min(risk.effective_paths for risk in risks)) < _FEWEST_EFFECTIVE_PATHS:
        yield (
            f"At this aversion the utility rests on the worst few paths (in effect {fewest:.0f}), so savings and cash "
            "equivalents are rough. Lower hedge.aversion, or value the pool on more paths."
        )
