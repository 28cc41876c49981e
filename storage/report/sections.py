"""The sections of a report, in their order."""

from storage.report import basis, book, disclosures, hedges, offers, overview, stresses, tranches
from storage.report.blocks import Block, Section, Table
from storage.report.content import Content

_ANY_RUN = None
_SECTIONS = (
    ("Summary", "Summary", _ANY_RUN, overview.opening),
    ("What changed", "Roll-forward", "revalue", book.changes),
    ("Distribution of value", "Summary", _ANY_RUN, overview.distribution),
    ("Cash flows", "Summary", _ANY_RUN, overview.cash_flows),
    ("Policies in force", "Summary", _ANY_RUN, overview.in_force),
    ("Stresses", "Stress", "stress", stresses.scenarios),
    ("Price against IRR", "Stress", "stress", stresses.prices),
    ("Hedges", "Hedges", "hedge", hedges.hedges),
    ("Tranches", "Tranches", "tranche", tranches.tranches),
    ("Offers", "Offers", "offer", offers.offers),
    ("Mortality fit", "Assumptions", _ANY_RUN, basis.mortality),
    ("Disclosures", "Disclosures", _ANY_RUN, disclosures.disclosures),
    ("Assumptions and warnings", "Assumptions", _ANY_RUN, basis.assumptions),
)


def sections_of(content: Content) -> list[Section]:
    """Those of the stages that the run has, with no empty table, and nothing private if the report is anonymous."""

    def is_shown(block: Block) -> bool:
        return not (block.private and content.anonymous) and not (isinstance(block, Table) and not len(block.records))

    return [
        Section(title, sheet, list(filter(is_shown, blocks(content))))
        for title, sheet, stage, blocks in _SECTIONS
        if stage is _ANY_RUN or stage in content.stages
    ]
