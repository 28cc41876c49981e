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


def books_mean(summary: ValueSummary) -> bool:
    return summary.get("central_value", summary["value"]) != summary["value"]


def steps(title: str, central_value: float, mean_value: float, mean: float, *, booked: float | None = None) -> Facts:
    """From the value on the central curves to the `mean` of the paths."""

    def named(name: str, value: float) -> Fact:
        return f"{name} (booked)" if value == booked else name, value, MONEY

    through_error: list[Fact] = [
        ("Effect of the uncertainty in the LEs", mean_value - central_value, MONEY),
        named("Mean value", mean_value),
    ]
    return Facts(
        title,
        [
            named("Central value", central_value),
            *(through_error if mean_value != central_value else []),
            ("Effect of sampling, and of any uncertainty in the trend", mean - mean_value, MONEY),
            ("Mean of the paths", mean, MONEY),
        ],
    )


def headline(summary: ValueSummary) -> list[Fact]:
    (policies, face), mean_value = held(summary), summary.get("mean_value", summary["value"])
    still: list[Fact] = [("Policies still held", policies, COUNT), ("Their face", face, MONEY)]
    return [
        ("Valuation date", date.fromisoformat(summary["as_of"]), DATE),
        ("Policies on the tape" if policies < summary["policies"] else "Policies", summary["policies"], COUNT),
        ("Lives", summary["lives"], COUNT),
        ("Face", summary["face"], MONEY),
        *(still if policies < summary["policies"] else []),
        *discounting(summary["discount_rate"], summary.get("yield_curve")),
        ("Value", summary["value"], MONEY),
        *([("Its mean over the error in the LEs", mean_value, MONEY)] if mean_value != summary["value"] else []),
        ("Value as a share of face", summary["value"] / face if face else None, PERCENT),
    ]


def risk(summary: ValueSummary) -> Iterator[Block]:
    yield from make_up(summary)
    yield from spread(summary)


def make_up(summary: ValueSummary) -> Iterator[Block]:
    yield Facts(
        "Value, as its mean over the error in the LEs" if books_mean(summary) else "Value on the central curves",
        [
            ("Present value of benefits", summary["benefit_value"], MONEY),
            ("Present value of premiums and fees", -summary["premium_value"], MONEY),
            ("Value", summary["value"], MONEY),
            ("Value with every death at its LE", summary["deterministic_value"], MONEY),
        ],
    )
    yield from durations(summary.get("yield_curve"))
    if summary.get("rates_from_tape"):
        yield Remark(
            "Each policy is discounted at its own rate from the tape. The discount rate shown, "
            f"{FINE_PERCENT(summary['discount_rate'])}, is the one rate that gives the pool the same value."
        )


def spread(summary: ValueSummary) -> Iterator[Block]:
    simulation = summary["simulation"]
    estimate = simulation["estimate"]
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
    if "mean_value" in summary and simulation["std"]:
        figures = summary["central_value"], summary["mean_value"], simulation["mean"]
        yield steps("From the value to the simulated mean", *figures, booked=summary["value"])
        if summary["mean_value"] != summary["central_value"]:
            yield Remark(
                "The central value is that of the best estimate of mortality. Lives that last longer than that cost "
                "more, as a rule, than shorter ones gain, so the mean over the error in the LEs differs from it. "
                "The setting valuation.measure chooses which of the two is booked."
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
    if precision := simulation["precision"]:
        outcome = "reached" if precision["met"] else "not reached; ask for a finer one, or set simulation.paths"
        yield Remark(f"The precision of {level(precision['asked'])} for the {precision['of']} was {outcome}.")


def one_rate_remark(discount_rate: float, figures: str = "These figures") -> Remark:
    return Remark(
        f"The valuation discounts each policy at its own rate from the tape. {figures} use one rate for the whole "
        f"pool, {FINE_PERCENT(discount_rate)}."
    )
