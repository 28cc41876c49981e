"""A valuation: what was valued, its value, and the distribution of that value."""

from collections.abc import Iterator
from datetime import date

from storage.results.value import ValueSummary
from tasks.presentation.blocks import Block, Fact, Facts, Remark, Table
from tasks.presentation.styles import COUNT, DATE, FINE_PERCENT, MONEY, PERCENT, TEXT, level
from tasks.presentation.views.curve import discounting, durations

FLOWS = {"premiums": ("Premiums and fees", MONEY), "benefits": ("Benefits", MONEY), "net": ("Net", MONEY)}
_FEWEST_TAIL_PATHS = 10


def held(summary: ValueSummary) -> tuple[int, float]:
    """The policies that the fund still holds, and their face. Release 0.1 counted all those on the tape."""
    still = summary.get("held")
    return (still["policies"], still["face"]) if still else (summary["policies"], summary["face"])


def headline(summary: ValueSummary) -> list[Fact]:
    policies, face = held(summary)
    still: list[Fact] = [("Policies still held", policies, COUNT), ("Their face", face, MONEY)]
    return [
        ("Valuation date", date.fromisoformat(summary["as_of"]), DATE),
        ("Policies", summary["policies"], COUNT),
        ("Lives", summary["lives"], COUNT),
        ("Face", summary["face"], MONEY),
        *(still if policies < summary["policies"] else []),
        *discounting(summary["discount_rate"], summary.get("yield_curve")),
        ("Value", summary["value"], MONEY),
        ("Value as a share of face", summary["value"] / face if face else None, PERCENT),
    ]


def risk(summary: ValueSummary) -> Iterator[Block]:
    simulation = summary["simulation"]
    estimate = simulation["estimate"]
    yield Facts(
        "Value on the central curves",
        [
            ("Present value of benefits", summary["benefit_value"], MONEY),
            ("Present value of premiums and fees", -summary["premium_value"], MONEY),
            ("Value", summary["value"], MONEY),
            ("Value with every death at its LE", summary["deterministic_value"], MONEY),
        ],
    )
    yield Facts(
        "Simulation",
        [
            ("Paths", simulation["paths"], COUNT),
            ("Mean", simulation["mean"], MONEY),
            ("Standard error of the mean", simulation["std_error"], MONEY),
            ("Standard deviation", simulation["std"], MONEY),
            *([("Mean with control variates", estimate["mean"], MONEY)] if estimate else []),
            *([("Its standard error", estimate["std_error"], MONEY)] if estimate else []),
        ],
    )

    def is_supported(at: str) -> bool:
        return round(simulation["paths"] * min(float(at), 1 - float(at)), 6) >= _FEWEST_TAIL_PATHS

    yield Table(
        "Loss from the mean",
        [
            {"confidence": level(float(at)), "at_risk": loss, "shortfall": simulation["expected_shortfall"][at]}
            for at, loss in simulation["value_at_risk"].items()
            if is_supported(at)
        ],
        {
            "confidence": ("Confidence", TEXT),
            "at_risk": ("Value at risk", MONEY),
            "shortfall": ("Expected shortfall", MONEY),
        },
    )
    if quantiles := [(level(float(at)), x, MONEY) for at, x in simulation["quantiles"].items() if is_supported(at)]:
        yield Facts("Quantiles of value", quantiles, on_page=False)
    if not all(map(is_supported, simulation["value_at_risk"])):
        yield Remark(f"Levels that have fewer than {_FEWEST_TAIL_PATHS} paths beyond them are left out.")
    yield from durations(summary.get("yield_curve"))
    if summary.get("rates_from_tape"):
        yield Remark(
            "Each policy is discounted at its own rate from the tape. The simulation and the later stages use "
            f"{FINE_PERCENT(summary['discount_rate'])}, the one rate that gives the pool the same value."
        )
    if precision := simulation["precision"]:
        outcome = "reached" if precision["met"] else "not reached; ask for a finer one, or set simulation.paths"
        yield Remark(f"The precision of {level(precision['asked'])} for the {precision['of']} was {outcome}.")


def one_rate_remark(discount_rate: float) -> Remark:
    return Remark(
        "The valuation discounts each policy at its own rate from the tape. These figures use one rate for the whole "
        f"pool, {FINE_PERCENT(discount_rate)}."
    )
