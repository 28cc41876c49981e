"""The chapters of a report, in their order."""

from collections.abc import Iterator
from dataclasses import replace

from tasks.presentation.blocks import Block, Chapter, Remark, Table
from tasks.presentation.report import basis, disclosures, overview
from tasks.presentation.report.content import Content
from tasks.presentation.report.opening import opening
from tasks.presentation.views import book, experience, fund, hedge, offer, returns, stress, tranche


def chapters_of(content: Content) -> list[Chapter]:
    """Those of the stages that the run has, with no empty table, and nothing private if the report is anonymous.

    Notes on method are gathered at the back.
    """

    def is_shown(block: Block) -> bool:
        return not (block.private and content.anonymous) and not (isinstance(block, Table) and not len(block.records))

    def is_method(block: Block) -> bool:
        return isinstance(block, Remark) and block.method

    chapters, notes = [], []
    for chapter in _chapters(content):
        blocks = list(filter(is_shown, chapter.blocks))
        chapters.append(replace(chapter, blocks=[block for block in blocks if not is_method(block)]))
        notes += [replace(x, text=f"{chapter.title}. {x.text}") for x in blocks if isinstance(x, Remark) and x.method]
    return [*chapters, Chapter("Notes on the methods", "Assumptions", notes)] if notes else chapters


def _chapters(content: Content) -> Iterator[Chapter]:
    stages, anonymous = content.stages, content.anonymous
    yield Chapter("Summary", "Summary", opening(content))
    if "revalue" in stages:
        yield Chapter("What changed", "Roll-forward", book.changes(stages["revalue"]))
    yield Chapter("Distribution of value", "Summary", overview.distribution(content))
    if learnt := content.summary.get("experience"):
        yield Chapter("What the deaths say", "Deaths", experience.learnt_error(learnt))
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
    if "fund" in stages:
        yield Chapter("The fund", "Fund", fund.fund(stages["fund"], anonymous=anonymous))
    if "offer" in stages:
        yield Chapter("Offers", "Offers", offer.offers(stages["offer"]))
    yield Chapter("Mortality fit", "Assumptions", basis.mortality(content))
    yield Chapter("Disclosures", "Disclosures", disclosures.disclosures(content))
    yield Chapter("Assumptions and warnings", "Assumptions", basis.assumptions(content))
