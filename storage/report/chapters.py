"""The chapters of a report, in their order."""

from collections.abc import Iterator

from storage.report import basis, disclosures, overview
from storage.report.content import Content
from storage.views import book, hedge, offer, returns, stress, tranche
from storage.views.blocks import Block, Chapter, Table


def chapters_of(content: Content) -> list[Chapter]:
    """Those of the stages that the run has, with no empty table, and nothing private if the report is anonymous."""

    def is_shown(block: Block) -> bool:
        return not (block.private and content.anonymous) and not (isinstance(block, Table) and not len(block.records))

    return [Chapter(each.title, each.sheet, list(filter(is_shown, each.blocks))) for each in _chapters(content)]


def _chapters(content: Content) -> Iterator[Chapter]:
    stages, anonymous = content.stages, content.anonymous
    yield Chapter("Summary", "Summary", overview.opening(content))
    if "revalue" in stages:
        yield Chapter("What changed", "Roll-forward", book.changes(stages["revalue"]))
    yield Chapter("Distribution of value", "Summary", overview.distribution(content))
    if "returns" in content.summary:
        yield Chapter("Returns", "Summary", returns.returns(content.summary))
    yield Chapter("Cash flows", "Summary", overview.cash_flows(content))
    yield Chapter("Policies in force", "Summary", overview.in_force(content))
    if "stress" in stages:
        horizon = content.settings.valuation.horizon_years
        yield Chapter(
            "Stresses", "Stress", stress.scenarios(stages["stress"], anonymous=anonymous, horizon_years=horizon)
        )
        yield Chapter("Price against IRR", "Stress", stress.prices(stages["stress"]))
    if "hedge" in stages:
        yield Chapter("Hedges", "Hedges", hedge.hedges(stages["hedge"], anonymous=anonymous))
    if "tranche" in stages:
        yield Chapter("Tranches", "Tranches", tranche.tranches(stages["tranche"], anonymous=anonymous))
    if "offer" in stages:
        yield Chapter("Offers", "Offers", offer.offers(stages["offer"]))
    yield Chapter("Mortality fit", "Assumptions", basis.mortality(content))
    yield Chapter("Disclosures", "Disclosures", disclosures.disclosures(content))
    yield Chapter("Assumptions and warnings", "Assumptions", basis.assumptions(content))
