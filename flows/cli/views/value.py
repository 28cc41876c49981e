"""What `lsmodel value` and `lsmodel demo` print for a person."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

from flows.cli.commands import fund, hedge, stress, tranche
from flows.cli.screen import Screen, count_of, leads, pick, typed_path
from flows.cli.terminal import money, percent
from flows.cli.views.offer import bids_screen

if TYPE_CHECKING:
    from storage.results.value import ValueWithStages

_YEARS_SHOWN = 5
_STAGES: dict[str, tuple[str, Callable[[Any], Screen]]] = {
    "stress": ("Stress", stress.screen),
    "hedge": ("Hedge", hedge.screen),
    "tranche": ("Tranche", tranche.screen),
    "offer": ("Offer", bids_screen),
    "fund": ("Fund", fund.screen),
}
_ENDS = {"maturity": "paid as claims", "sale": "sold", "lapse": "lapsed"}


def screen(summary: "ValueWithStages") -> Screen:
    from tasks.presentation.blocks import Facts, Remark, Table
    from tasks.presentation.styles import COUNT
    from tasks.presentation.views import experience, returns, value

    flows = Table("Expected cash flows", summary["cash_flows"][:_YEARS_SHOWN], {"year": ("Year", COUNT)} | value.FLOWS)
    blocks = [
        Facts("Valuation", value.headline(summary)),
        *experience.contradiction(summary.get("history"), learning=bool(summary.get("experience"))),
        *value.risk(summary),
        *(experience.learnt_error(learnt) if (learnt := summary.get("experience")) else ()),
        *returns.returns(summary),
        flows,
        Remark(summary["trend"]["note"]),
    ]
    precision, run = summary["simulation"]["precision"], summary["run"]
    counts = list(_counts(summary))
    own = Screen(
        answer=[*_worth(summary), *(leads(blocks) or _learnt(summary))],
        details=[*counts, *blocks],
        support=[*counts, *pick(blocks, "Value"), *pick(blocks, "Loss from the mean"), flows],
        warnings=[
            *["the paths did not reach the precision that was asked for"] * bool(precision and not precision["met"]),
            *summary["warnings"],
        ],
        unlisted=summary["warning_count"] - len(summary["warnings"]),
        where=[f"The run is in {run}: summary.json, policies.csv, cubes.zarr and manifest.json."],
        next_step=f"lsmodel stress {typed_path(run)}",
    )
    return _with_stages(own, run, summary["stages"]) if summary.get("stages") else own


def with_headline(own: Screen, label: str, other: Screen) -> Screen:
    """Add another command's first line, and all of its warnings."""
    from tasks.presentation.blocks import Remark

    line = f"{label}: {' '.join(other.answer[0].splitlines())}"
    warnings = [*own.warnings, *(f"{label}: {text}" for text in other.gravest_first())]
    added = Remark(line)
    return replace(own, details=[*own.details, added], support=[*(own.support or ()), added], warnings=warnings)


def _with_stages(own: Screen, run: str, stages: Mapping[str, Any]) -> Screen:
    own, where, next_step = (
        replace(own, support=[x for x in own.support or () if isinstance(x, str)]),
        list(own.where),
        f"lsmodel report {typed_path(run)}",
    )
    done = [name for name in _STAGES if isinstance(stages.get(name), dict)]
    for name in done:
        label, screen_of = _STAGES[name]
        made_up = " (on made-up terms)" if name == "fund" and not stages[name]["terms_file"] else ""
        own = with_headline(own, label + made_up, screen_of(stages[name]))
    if done:
        where.append(f"Each stage's results are in a folder of the run: {', '.join(done)}.")
    for name, stage in stages.items():
        if not isinstance(stage, dict):
            where.append(f"The {name} stage does not apply to this pool; `lsmodel {name}` says why.")
        elif name == "report":
            where += [f"Open the report: {stage['html']}", f"And its workbook: {stage['workbook']}"]
            next_step = ""
    return replace(own, where=where, next_step=next_step)


def _worth(summary: "ValueWithStages") -> Iterator[str]:
    from tasks.presentation.styles import DATE, level
    from tasks.presentation.views import value

    (policies, face), simulation = value.held(summary), summary["simulation"]
    rate = level(round(summary["discount_rate"], 4))
    varies = summary.get("yield_curve") or summary.get("rates_from_tape")
    yield (
        f"The pool is worth {money(summary['value'])} on {DATE(date.fromisoformat(summary['as_of']))}, at "
        f"{'the equivalent of ' if varies else ''}{rate} a year."
    )
    if face:
        held = count_of(policies, "policy", "policies")
        yield f"That is {percent(summary['value'] / face)} of the {money(face)} face of the {held} held."
    central, mean = summary["central_value"], summary["mean_value"]
    if value.books_mean(summary):
        yield f"The value is the mean over the error in the LEs. The central value is {money(central)}."
    elif mean != central:
        yield f"The value is the central one. Its mean over the error in the LEs is {money(mean)}."
    if simulation["std"]:
        low, high = (money(simulation["quantiles"][at]) for at in ("0.05", "0.95"))
        trust = "with the risk that the LEs are wrong" if mean != central else "if the LEs are right on average"
        yield f"Nine in ten of {simulation['paths']:,} simulated paths give from {low} to {high}, {trust}."


def _learnt(summary: "ValueWithStages") -> Iterator[str]:
    if (learnt := summary.get("experience")) and learnt["expected"]:
        deaths = count_of(round(learnt["deaths"]), "death")
        yield f"The value allows for {deaths} where the LEs expected {learnt['expected']:,.1f}."


def _counts(summary: "ValueWithStages") -> Iterator[str]:
    """Why the policies held are fewer than the tape's, and why its deaths need not be as many as its claims."""
    listed, held, gains = summary["policies"], summary["held"]["policies"], summary["returns"]["gains"]
    if listed > held:
        ends = {words: gains[end]["policies"] for end, words in _ENDS.items() if end in gains}
        if sum(ends.values()) != listed - held:
            ends = {"paid as claims, sold or lapsed": listed - held}
        gone = ", ".join(f"{count:,} {words}" for words, count in ends.items())
        yield f"The tape has {count_of(listed, 'policy', 'policies')}: {held:,} held, {gone}."
    if (watched := summary.get("experience") or summary.get("history")) and watched["deaths"]:
        yield (
            f"Deaths ({watched['deaths']:,.0f}) are counted by life, up to {watched['until']}, and claims by policy. "
            "A life can have several policies, a second-to-die policy needs two deaths, and a claim is held until it "
            "is paid."
        )
