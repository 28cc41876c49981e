"""A fund: its chance of distress, its investors' returns, the cash and debt that are safe, and one bad path."""

from collections.abc import Iterator, Mapping
from typing import Any

from storage.results.fund import BadPath, FundSizing, FundSummary
from tasks.presentation.blocks import Block, Chart, Remark, Table, Tile
from tasks.presentation.styles import (
    COUNT,
    FINE_PERCENT,
    HUNDREDTHS,
    MONEY,
    PERCENT,
    SHORT_MONEY,
    TEXT,
    counted,
    level,
)
from tasks.presentation.views.stress import scenario_names, stated

_EVENTS = {
    "draw": "Draw",
    "capital_call": "Capital call",
    "breach": "Breach",
    "foreclosure": "Foreclosure",
    "forced_sale": "Forced sale",
    "forced_lapse": "Forced lapse",
    "missed_redemption": "Missed redemption",
    "lender_loss": "Loss to the lender",
}
_ALWAYS = ("breach", "forced_sale")
_AMOUNTS = {"peak_debt": "Peak debt", "value_lost": "Value lost in sales", "lender_loss": "Loss to the lender"}
_LEVELS = {"0.05": "5%", "0.5": "median", "0.95": "95%"}
_CASE = {"case": ("Case", TEXT)}
_BASE, _RISKY = "As valued", "With LE risk"
_Cases = list[tuple[str, Mapping[str, Any]]]


def answer(stage: FundSummary, *, anonymous: bool = False) -> Iterator[Block]:
    """What the terminal shows."""
    cases, paths = _cases(stage, anonymous), stage["paths"]
    events = [x for x in _possible(stage) if x in _ALWAYS or any(case[f"{x}_probability"] for _, case in cases)]
    unseen = [_EVENTS[event].lower() for event in _possible(stage) if event not in events]
    yield Remark(_verdict(stage), lead=True)
    if stage["sizing"]:
        yield from _sizing(stage["sizing"], paths)
    yield Remark(_terms(stage))
    yield Table(
        "The chance of each event",
        [
            {"case": name} | {x: counted(case[f"{x}_probability"], paths, PERCENT) for x in events}
            for name, case in cases
        ],
        _CASE | {event: (_EVENTS[event], PERCENT) for event in events},
    )
    if unseen:
        yield Remark(
            f"No path has these events, so the chance of each is {counted(0, paths, PERCENT)}: {', '.join(unseen)}."
        )
    yield _returns("What the equity earns", stage, cases[: len(cases) - len(stage["stresses"])])
    yield from stated(stage["stresses"])
    if stage["returns"]["equity"] <= 0:
        yield Remark("The fund's net asset value is not above zero today, so its equity has no rate of return.")
    yield from (Remark(warning, alert=True, private=True) for warning in stage["warnings"])


def fund(stage: FundSummary, *, anonymous: bool = False) -> Iterator[Block]:
    yield from answer(stage, anonymous=anonymous)
    yield from details(stage, anonymous=anonymous)


def distress_tile(stage: FundSummary) -> Tile:
    chance = counted(stage["with_le_risk"]["distress_probability"], stage["paths"], PERCENT)
    return Tile("Distress", PERCENT(chance), f"The chance of {_distress(stage)}, with LE risk")


def details(stage: FundSummary, *, anonymous: bool = False) -> Iterator[Block]:
    cases, covenant = _cases(stage, anonymous), stage["terms"]["facility"]["covenant_ltv"]
    yield _returns("What the equity earns in each scenario", stage, cases[len(cases) - len(stage["stresses"]) :])
    yield Chart("The fund year by year, with LE risk", lambda charts: charts.fund_chart(stage["fans"], covenant))
    yield Table(
        "When each event first comes, on the paths that have it",
        [
            {"case": name, "event": label, "chance": case[f"{event}_probability"]}
            | {"error": case[f"{event}_probability_std_error"], **case["first_month"][event]["quantiles"]}
            for name, case in cases
            for event, label in _EVENTS.items()
            if event in case["first_month"]
        ],
        _CASE
        | {"event": ("Event", TEXT), "chance": ("Chance", FINE_PERCENT), "error": ("Its standard error", FINE_PERCENT)}
        | {key: (f"Month, {label}", COUNT) for key, label in _LEVELS.items()},
    )
    yield Table(
        "What is at stake",
        [
            {"case": name, "what": label, **case[key], **case[key]["quantiles"]}
            for name, case in cases
            for key, label in _AMOUNTS.items()
            if case[key]["mean"]
        ],
        _CASE
        | {"what": ("Amount", TEXT), "mean": ("Mean", MONEY), "mean_std_error": ("Its standard error", MONEY)}
        | {"0.95": ("95th percentile", MONEY), "0.99": ("99th percentile", MONEY)},
    )
    yield from _bad_path(stage["bad_path"], stage["terms"]["marks"]["learn"], anonymous)
    yield Remark(
        "Returns are on today's net asset value, and on what investors put in later. In the rows with no debt, the "
        "investors put up what the facility has lent, and can be called on for the rest of it. In a scenario the pool "
        "is valued on that scenario's basis from month 0. The chance of an event that no path has is given as a "
        "bound, at 95% confidence.",
        method=True,
    )


def _cases(stage: FundSummary, anonymous: bool) -> _Cases:
    label = "{}, with LE risk" if stage["has_le_risk"] else "{}"
    named = zip(scenario_names(stage["stresses"], anonymous=anonymous), stage["stresses"], strict=True)
    cases: _Cases = [(_BASE, stage), (_RISKY, stage["with_le_risk"]), *((label.format(x), case) for x, case in named)]
    return cases[stage["has_le_risk"] :]


def _borrows(stage: FundSummary) -> bool:
    return bool(stage["terms"]["facility"]["size"] or stage["terms"]["facility"]["drawn"])


def _distress(stage: FundSummary) -> str:
    return "a breach or a forced sale" if _borrows(stage) else "a forced sale or lapse"


def _possible(stage: FundSummary) -> list[str]:
    terms, loan = stage["terms"], stage["terms"]["facility"]
    needs = {
        "draw": loan["size"],
        "capital_call": terms["callable_capital"],
        "breach": loan["covenant_ltv"] is not None,
        "foreclosure": loan["covenant_ltv"] is not None or loan["term_months"] is not None,
        "missed_redemption": terms["redemptions"],
        "lender_loss": _borrows(stage),
    }
    return [event for event in _EVENTS if needs.get(event, True)]


def _verdict(stage: FundSummary) -> str:
    def chance(case: Any) -> str:
        share, error = case["distress_probability"], case["distress_probability_std_error"]
        words = PERCENT(counted(share, stage["paths"], PERCENT))
        return f"{words} (standard error {FINE_PERCENT(error)})" if error else words

    risky = stage["with_le_risk"]
    unrisked = f"it is {chance(stage)}" if stage["distress_probability"] else "no path has one"
    words = f"The chance of {_distress(stage)} is {chance(risky)} with the risk that the LEs are wrong"
    words += "." if stage["has_le_risk"] else f". Without that risk, {unrisked}."
    if when := risky["first_month"].get("distress"):
        soon = PERCENT(counted(risky["distress_by_year"][9], stage["paths"], PERCENT))
        words += (
            f" With LE risk, the chance within ten years is {soon}, "
            f"and when one comes, its median month is {COUNT(when['quantiles']['0.5'])}."
        )
    return words


def _terms(stage: FundSummary) -> str:
    terms, loan = stage["terms"], stage["terms"]["facility"]
    parts = [f"{MONEY(terms['cash'])} of cash", f"a pool worth {MONEY(stage['pool_value'])}"]
    if _borrows(stage):
        rate = level(loan["rate"]) if loan["margin"] is None else f"the forward rate plus {level(loan['margin'])}"
        parts.append(
            f"a facility of {MONEY(loan['size'] or loan['drawn'])} at {rate}, with {MONEY(loan['drawn'])} drawn"
        )
    rules = [f"Sales lose {level(terms['sales']['haircut'])} of value"]
    if loan["covenant_ltv"] is not None:
        rules.append(f"the covenant is a loan-to-value of {level(loan['covenant_ltv'])}")
    rules.append("marks learn from each path's deaths" if terms["marks"]["learn"] else "marks stay on the run's basis")
    who = "The fund has" if stage["terms_file"] else "No terms were given, so this fund is made up. It has"
    return f"{who} {', '.join(parts[:-1])} and {parts[-1]}. {', '.join(rules[:-1])}, and {rules[-1]}."


def _returns(title: str, stage: FundSummary, cases: _Cases) -> Table:
    kinds = {"returns": "as it is", "returns_without_debt": "none"} if _borrows(stage) else {"returns": "none"}
    styles = {"irr": ("IRR", PERCENT), "multiple": ("Multiple", HUNDREDTHS)}
    return Table(
        title,
        [
            {"case": name, "debt": debt}
            | {measure + key: case[kind][measure]["quantiles"][key] for measure in styles for key in _LEVELS}
            for name, case in cases
            for kind, debt in kinds.items()
        ],
        _CASE
        | {"debt": ("Debt", TEXT)}
        | {x + key: (f"{name}, {at}", style) for x, (name, style) in styles.items() for key, at in _LEVELS.items()},
        page_rows=2 * len(cases),
    )


def _sizing(sizing: FundSizing, paths: int) -> Iterator[Block]:
    target, amounts = sizing["target"], sizing["amounts"]
    span = f" for {sizing['years']} years" if sizing["years"] else ""
    yield Table(
        f"What keeps that chance under {level(target)}{span}, with the other terms as they are",
        [
            {
                "what": "Least cash" if row["of"] == "cash" else "Greatest opening debt",
                "case": _RISKY if row["with_le_risk"] else _BASE,
                "amount": "no amount" if row["amount"] is None else MONEY(row["amount"]),
                "chance": counted(row["checked_probability"], paths, FINE_PERCENT),
                "error": row["checked_probability_std_error"] or None,
            }
            for row in sorted(amounts, key=lambda row: row["of"])
        ],
        {"what": ("Size", TEXT)}
        | _CASE
        | {"amount": ("Amount", COUNT), "chance": (f"Chance on {paths:,} other paths", FINE_PERCENT)}
        | {"error": ("Its standard error", FINE_PERCENT)},
    )
    if any(row["amount"] is None for row in amounts):
        yield Remark(
            "Where no amount meets the target, change cash and debt together, or change another term. More cash does "
            "not help if the fund distributes it, or if the covenant does not count cash."
        )
    if any(row["at_limit"] for row in amounts):
        yield Remark("One of these debts is all that the facility's size and its borrowing base allow.")
    if any((x["checked_probability"] or 0) > target + 2 * (x["checked_probability_std_error"] or 0) for x in amounts):
        yield Remark("An amount misses the target on the other paths, so do not rely on it.", alert=True)


def _bad_path(bad: BadPath, learns: bool, anonymous: bool) -> Iterator[Block]:
    firsts = {_EVENTS[event].lower(): month for event, month in bad["first_month"].items() if event in _EVENTS}
    story = [f"its first {event} in month {month}" for event, month in sorted(firsts.items(), key=lambda x: x[1])]
    yield Remark(
        f"With LE risk, path {bad['path']:,} earns the equity an IRR of {PERCENT(bad['irr'])}, and "
        f"{PERCENT(bad['share_worse'])} of paths earn less. It has {', '.join(story) or 'enough cash throughout'}. "
        "The file fund/bad_path.csv has all its months."
    )
    months = [row | {"costs": row["premiums"] + row["fees"]} for row in bad["months"]]
    money = {"pool_value": "Pool value", "benefits": "Claims", "costs": "Premiums and fees", "drawn": "Drawn"}
    money |= {"contributions": "Paid in", "sales": "Sales", "repaid": "Repaid", "cash": "Cash", "debt": "Debt"}
    money = {key: label for key, label in money.items() if any(row[key] for row in months)}
    yield Table(
        "That path, month by month",
        [row | {"event": ", ".join(x for x, at in firsts.items() if at == row["month"])} for row in months],
        {"month": ("Month", COUNT), "event": ("First", TEXT)}
        | ({"mortality_scale": ("Mortality as marked", PERCENT)} if learns else {})
        | {"ltv": ("Loan-to-value", PERCENT)}
        | {key: (label, SHORT_MONEY) for key, label in money.items()},
        # A month's claim can be one policy's face.
        private=anonymous,
    )
