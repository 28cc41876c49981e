"""The chapters of a report, under the questions that its reader asks."""

from collections.abc import Iterator
from dataclasses import replace

from tasks.presentation.blocks import Block, Chapter, Remark, Table
from tasks.presentation.report import basis, disclosures, overview
from tasks.presentation.report.content import Content
from tasks.presentation.report.opening import opening
from tasks.presentation.report.policies import policy_tables
from tasks.presentation.views import (
    book,
    experience,
    fund,
    hedge,
    models,
    offer,
    returns,
    stress,
    trading,
    tranche,
    value,
)


def chapters_of(content: Content) -> list[Chapter]:
    """Those of the stages that the run has, with no empty table, and nothing private if the report is anonymous.

    A warning stands only where it first comes, and notes on method are gathered at the back.
    """
    warned: set[str] = set()

    def is_shown(block: Block) -> bool:
        if block.private and content.anonymous:
            return False
        if isinstance(block, Remark) and block.alert:
            is_new = (words := block.text.removeprefix("Warning: ").removesuffix(".")) not in warned
            warned.add(words)
            return is_new
        return not isinstance(block, Table) or len(block.records) > 0

    def is_method(block: Block) -> bool:
        return isinstance(block, Remark) and block.method

    chapters, notes = [], []
    for question, answers in _QUESTIONS.items():
        for chapter in answers(content):
            blocks = list(filter(is_shown, chapter.blocks))
            if kept := [block for block in blocks if not is_method(block)]:
                chapters.append(replace(chapter, blocks=kept, question=question))
            notes += [
                replace(x, text=f"{chapter.title}. {x.text}") for x in blocks if isinstance(x, Remark) and x.method
            ]
    gist = "How the figures above were found"
    return [*chapters, Chapter("Notes on the methods", "Assumptions", notes, gist, question=chapters[-1].question)]


def _summary(content: Content) -> Iterator[Chapter]:
    yield Chapter("Summary", "Summary", opening(content))


def _worth(content: Content) -> Iterator[Chapter]:
    yield Chapter("The value", "Summary", value.make_up(content.summary))
    yield Chapter("Policies", "Summary", policy_tables(content))
    gist = "Cost, gains, and the return since purchase and from today"
    yield Chapter("Returns", "Summary", returns.returns(content.summary), gist)
    gist = "The pool by remaining LE and by carrier, and five years of premiums"
    yield Chapter("Disclosures", "Disclosures", disclosures.disclosures(content), gist)


def _changes(content: Content) -> Iterator[Chapter]:
    if night := content.stages.get("revalue"):
        yield Chapter("Since the last valuation", "Roll-forward", book.changes(night))
    if learnt := content.summary.get("experience"):
        yield Chapter("What the deaths say", "Deaths", experience.learnt_error(learnt))


def _risks(content: Content) -> Iterator[Chapter]:
    stages = content.stages
    yield Chapter("The range of value", "Range", overview.range_of_value(content))
    gist = "The mean of the paths, value at risk and expected shortfall"
    yield Chapter("The simulation", "Summary", overview.spread(content), gist)
    yield Chapter("Other LEs and rates", "Disclosures", disclosures.value_grid(content))
    if tested := stages.get("stress"):
        horizon = content.settings.valuation.horizon_years
        blocks = list(stress.effects(tested, anonymous=content.anonymous, horizon_years=horizon))
        assumed = [block for block in blocks if isinstance(block, Table) and block.title == stress.ASSUMED]
        yield Chapter("Stresses", "Stress", [block for block in blocks if block not in assumed])
        yield Chapter("The scenarios", "Stress", assumed, "Each scenario's assumptions, in words")
        gist = "Sensitivity, the trend in mortality, and concentration"
        yield Chapter("Sources of risk", "Stress", stress.sources_of_risk(tested), gist)
    if "models" in stages:
        answer, values, *support = models.model_risk(stages["models"])
        yield Chapter("Model risk", "Models", [answer, values])
        yield Chapter("Model risk in detail", "Models", support, "The hedges under each model, and doubts on the fits")


def _paying(content: Content) -> Iterator[Chapter]:
    if accounts := content.stages.get("fund"):
        yield Chapter("The fund", "Fund", fund.answer(accounts, anonymous=content.anonymous))
        gist = "Its years ahead, when trouble comes, what is at stake, and one bad path"
        yield Chapter("The fund in detail", "Fund", fund.details(accounts, anonymous=content.anonymous), gist)
    yield Chapter("Cash flows", "Summary", overview.cash_flows(content))
    if "stress" in content.stages:
        yield Chapter("The premium reserve", "Stress", overview.liquidity(content))
    yield Chapter("Policies in force", "Summary", overview.in_force(content), "How fast the pool runs off")


def _choices(content: Content) -> Iterator[Chapter]:
    stages, anonymous = content.stages, content.anonymous
    if bought := stages.get("buy"):
        held = [Remark(f"Before the purchase, the pool is that of {bought['held']}.", private=True)]
        yield Chapter("Purchase", "Purchase", [*trading.purchase(bought), *(held if bought["held"] else [])])
    if "sell" in stages:
        yield Chapter("Sale", "Sale", trading.sale(stages["sell"]))
    if "stress" in stages:
        yield Chapter("Price against IRR", "Stress", stress.prices(stages["stress"]), "What each price would earn")
    if "hedge" in stages:
        gist = "How much of the risk each hedge would remove, and at what cost"
        yield Chapter("Hedges", "Hedges", hedge.hedges(stages["hedge"], anonymous=anonymous), gist)
    if "tranche" in stages:
        gist = "What notes backed by the pool could lose, and how large they could be"
        yield Chapter("Tranches", "Tranches", tranche.tranches(stages["tranche"], anonymous=anonymous), gist)
    if "offer" in stages:
        gist = "What to bid when holders know more about their health than the buyer does"
        yield Chapter("Offers", "Offers", offer.offers(stages["offer"]), gist)


def _grounds(content: Content) -> Iterator[Chapter]:
    yield Chapter("Warnings", "Assumptions", basis.warnings(content))
    yield Chapter("Assumptions", "Assumptions", basis.assumptions(content), "The basis in words, and the input files")
    yield Chapter("Mortality fit", "Assumptions", basis.mortality(content), "The trend in mortality, and its history")


_QUESTIONS = {
    "": _summary,
    "What is it worth?": _worth,
    "What changed?": _changes,
    "How wrong could that be?": _risks,
    "Can we pay?": _paying,
    "What should we do?": _choices,
    "What does it rest on?": _grounds,
}
