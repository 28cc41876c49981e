"""The report's opening: a few figures and plain sentences on value, risk, cash, exposures and doubtful data."""

from collections.abc import Iterator

from storage.results.experience import RangeOfValue
from storage.stages import STAGES
from tasks.presentation.blocks import Block, Facts, Headlines, Remark, Tile
from tasks.presentation.report.content import Content
from tasks.presentation.styles import COUNT, MONEY, PERCENT, SHORT_MONEY, level
from tasks.presentation.views import fund, value
from tasks.presentation.views.book import change_tile, limits
from tasks.presentation.views.experience import contradiction

_LOW, _HIGH = "0.05", "0.95"
WARNINGS_SHOWN = 3


def opening(content: Content) -> Iterator[Block]:
    summary, paths, book = content.summary, content.paths, content.stages.get("revalue")
    risk, without, confidence = paths.le_risk, paths.le_risk["without"], level(paths.confidence)
    accounts = content.stages.get("fund")
    rate = f"{level(round(summary['discount_rate'], 4))} a year"
    if curve := summary.get("yield_curve"):
        rate = f"the yield curve plus {level(curve['spread'])}, equal to {rate}"
    yield Headlines(
        [
            Tile("Value", SHORT_MONEY(summary["value"]), f"{MONEY(summary['value'])} at {rate}"),
            Tile("Range with LE risk", _span(risk), "Nine paths in ten, if the LEs may be wrong"),
            Tile("Range without LE risk", _span(without), "Nine paths in ten, if the mortality assumed is right"),
            Tile("Premium reserve", SHORT_MONEY(paths.premium_reserve), f"Pays the premiums on {confidence} of paths"),
            *([change_tile(book)] if book else []),
            *([fund.distress_tile(accounts)] if accounts and accounts["terms_file"] else []),
        ]
    )
    learning, worth = bool(summary.get("experience")), Remark(_value(content), lead=True)
    deaths = list(contradiction(summary.get("history"), learning=learning))
    # Deaths that the value does not allow for are an alert, which goes before it.
    yield from [worth, *deaths] if learning else [*deaths, worth]
    yield from (Remark(text, lead=True) for text in (_risk(content), _cash(content), _exposures(content)) if text)
    if book:
        yield from limits(book)
    yield from _doubts(content)
    quantiles = summary["simulation"]["quantiles"]
    yield Facts(
        "Valuation",
        [
            *value.headline(summary),
            ("Range of value: 5th percentile", quantiles[_LOW], MONEY),
            ("Range of value: 95th percentile", quantiles[_HIGH], MONEY),
            ("Range with LE risk: 5th percentile", risk["quantiles"][_LOW], MONEY),
            ("Range with LE risk: 95th percentile", risk["quantiles"][_HIGH], MONEY),
            ("Range without LE risk: 5th percentile", without["quantiles"][_LOW], MONEY),
            ("Range without LE risk: 95th percentile", without["quantiles"][_HIGH], MONEY),
            (f"Premium reserve at {confidence}", paths.premium_reserve, MONEY),
            *([("Change in value", summary["value"] - book["roll_forward"]["opening"], MONEY)] if book else []),
        ],
        on_page=False,
    )
    if absent := [stage.subject for name, stage in STAGES.items() if stage.subject and name not in content.stages]:
        yield Remark(f"Not run, and so not in this report: {', '.join(absent)}.")


def _span(found: RangeOfValue) -> str:
    return f"{SHORT_MONEY(found['quantiles'][_LOW])} to {SHORT_MONEY(found['quantiles'][_HIGH])}"


def _value(content: Content) -> str:
    summary, (policies, face) = content.summary, value.held(content.summary)
    if not policies:
        return "The fund holds no policy, and is owed no claim."
    share = f", or {PERCENT(summary['value'] / face)} of that face" if face else ""
    text = (
        f"The {'tape on offer has' if 'buy' in content.stages else 'fund holds'} {COUNT(policies)} "
        f"{'policy' if policies == 1 else 'policies'} with {SHORT_MONEY(face)} of face, worth "
        f"{SHORT_MONEY(summary['value'])}{share}."
    )
    if value.books_mean(summary):
        central = SHORT_MONEY(summary["central_value"])
        text += f" That is its mean over the error in the LEs, and the central value is {central}."
    elif summary.get("mean_value", summary["value"]) != summary["value"]:
        text += f" Its mean over the error in the LEs is {SHORT_MONEY(summary['mean_value'])}."
    learnt = summary.get("experience")
    if not (learnt and learnt["expected"]):
        return f"{text} The value takes the underwriters' life expectancies (LEs) to be right on average."
    if (history := summary.get("history")) and history["contradicts_les"]:
        return f"{text} LEs are the life expectancies that underwriters have quoted."
    return (
        f"{text} The fund has seen {COUNT(learnt['deaths'])} deaths where the underwriters' life expectancies (LEs) "
        f"expected {COUNT(learnt['expected'])}, and the value allows for that."
    )


def _risk(content: Content) -> str:
    risk = content.paths.le_risk
    if not risk["std"]:
        return ""
    carriers, causes = content.settings.carriers, ["the luck of individual deaths"]
    if content.trend is not None:
        causes.append("the trend in mortality")
    if carriers.default_rate or carriers.rise_rate or carriers.table:
        causes.append("the carriers' risks")
    listed = " and ".join(filter(None, [", ".join(causes[:-1]), causes[-1]]))
    source = "is learnt from the fund's deaths" if risk["basis"] == "learnt" else "is a prior judgment"
    return (
        f"Allowing for {listed}, the outcome is {_span(risk['without'])} on nine simulated paths in ten. With the risk "
        f"that the LEs are wrong as well, it is {_span(risk)}. The size of that risk {source}."
    )


def _cash(content: Content) -> str:
    paths, due = content.paths, content.pool.premiums_if_no_deaths[0]
    if not due and not paths.premium_reserve:
        return ""
    text = (
        f"Premiums and fees of {SHORT_MONEY(due)} fall due in the next twelve months if no one dies. With claims as "
        f"they come in, a reserve of {SHORT_MONEY(paths.premium_reserve)} pays every premium on "
        f"{level(paths.confidence)} of paths"
    )
    if paths.le_risk["basis"] == "learnt":
        text += ", allowing for LE risk."
    else:
        text += f". With LE risk, the reserve needed is {SHORT_MONEY(paths.le_risk['premium_reserve'])}."
    owed = content.policies.loc[content.policies["status"] == "receivable", "face"].sum()
    if owed and not content.anonymous:
        text += f" Unpaid claims on {SHORT_MONEY(owed)} of face are counted as coming in, unless they are doubtful."
    return text


def _exposures(content: Content) -> str:
    """An anonymous report names no carrier here, and gives no figure for one life."""
    held = content.policies[content.policies["status"] == "in force"]
    if content.anonymous or not (face := held["face"].sum()) or len(held) < 2:
        return ""
    text = f"The largest life has {PERCENT(held.groupby('life_id')['face'].sum().max() / face)} of the face in force"
    others = ("(not given)", "All others", "All carriers")
    carrier = next((x for x in content.composition.by_carrier if x.label not in others), None)
    if carrier is None:
        return f"{text}."
    return f"{text}, and the largest carrier, {carrier.label}, has {PERCENT(carrier.face / face)}."


def _doubts(content: Content) -> Iterator[Block]:
    count, warnings = content.warnings
    if not count:
        yield Remark("The input files raised no warnings.", lead=True)
        return
    text = f"The input files raised {'one warning' if count == 1 else f'{count:,} warnings'}."
    if content.anonymous:
        text += " Warnings can name policies, so only the full report has them."
    elif count > WARNINGS_SHOWN:
        text += f" Those after the first {WARNINGS_SHOWN} are under Warnings, near the end."
    yield Remark(text, lead=not content.anonymous, alert=content.anonymous)
    for warning in warnings[:WARNINGS_SHOWN]:
        yield Remark(warning.removesuffix(".") + ".", alert=True, private=True, page_only=True)
