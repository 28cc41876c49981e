"""The sections that every run has: the opening, the distribution of value, the cash flows and the run-off."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.dates import add_months
from storage.report import charts
from storage.report.blocks import Block, Chart, Facts, Headlines, Note, Table, Tile
from storage.report.book import change_tile
from storage.report.content import FAN, Content
from storage.report.policies import policy_table
from storage.report.styles import COUNT, DATE, FINE_PERCENT, MONEY, PERCENT, SHORT_MONEY, TEXT, level

_STAGES = {"stress": "stresses", "hedge": "hedges", "tranche": "tranches", "offer": "offers"}
_LOW, _HIGH = "0.05", "0.95"
_YEARS_SHOWN, _BENEFITS_DRAWN, _FEWEST_YEARS_DRAWN = 10, 0.998, 5
_FLOWS = {"premiums": ("Premiums and fees", MONEY), "benefits": ("Benefits", MONEY), "net": ("Net", MONEY)}


def opening(content: Content) -> Iterator[Block]:
    summary, paths, book = content.summary, content.paths, content.stages.get("revalue")
    simulation, rate = summary["simulation"], level(summary["discount_rate"])
    low, high = (simulation["quantiles"][at] for at in (_LOW, _HIGH))
    of_face = f"{MONEY(summary['value'])} at {rate} a year; {PERCENT(summary['value_share_of_face'])} of face"
    covered = f"Pays the premiums until claims do, on {level(paths.confidence)} of paths"
    yield Headlines(
        [
            Tile("Value", SHORT_MONEY(summary["value"]), of_face),
            Tile("Range", f"{SHORT_MONEY(low)} to {SHORT_MONEY(high)}", "Nine simulated paths in ten fall within it"),
            Tile("Premium reserve", SHORT_MONEY(paths.premium_reserve), covered),
            change_tile(book),
        ]
    )
    yield Facts(
        "Valuation",
        [
            ("Valuation date", content.as_of, DATE),
            ("Policies", summary["policies"], COUNT),
            ("Lives", summary["lives"], COUNT),
            ("Face", summary["face"], MONEY),
            ("Discount rate", summary["discount_rate"], FINE_PERCENT),
            ("Value", summary["value"], MONEY),
            ("Value as a share of face", summary["value_share_of_face"], PERCENT),
            ("Range of value: 5th percentile", low, MONEY),
            ("Range of value: 95th percentile", high, MONEY),
            (f"Premium reserve at {level(paths.confidence)}", paths.premium_reserve, MONEY),
            *([("Change in value", summary["value"] - book["roll_forward"]["opening"], MONEY)] if book else []),
        ],
        on_page=False,
    )
    for limit in book["limits"] if book else ():
        yield Note(f"Limit: {limit['message']}.", alert=True)
    if count := summary["warning_count"]:
        yield Note(f"Warnings on the input files: {count:,}. See the assumptions and warnings.", alert=True)
    if not content.settings.simulation.le_error:
        yield Note(
            "The range takes the life expectancies (LEs) to be right on average. It does not allow for an error that "
            "they all share; the grid of LE against rate, in the disclosures, shows what one would cost."
        )
    if absent := [subject for stage, subject in _STAGES.items() if stage not in content.stages]:
        yield Note(f"Not run, and so not in this report: {', '.join(absent)}.")
    yield policy_table(content)


def distribution(content: Content) -> Iterator[Block]:
    summary, simulation = content.summary, content.summary["simulation"]
    estimate = simulation["estimate"]
    if np.ptp(content.paths.values) >= 1:
        marks = (summary["value"], *(simulation["quantiles"][at] for at in (_LOW, _HIGH)))
        yield Chart("Present value on each simulated path", lambda: charts.value_chart(content.paths.values, *marks))
    else:
        yield Note(f"Every simulated path has the value {MONEY(simulation['mean'])}.")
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
    yield Table(
        "Loss from the mean",
        [
            {"confidence": level(float(at)), "at_risk": loss, "shortfall": simulation["expected_shortfall"][at]}
            for at, loss in simulation["value_at_risk"].items()
        ],
        {
            "confidence": ("Confidence", TEXT),
            "at_risk": ("Value at risk", MONEY),
            "shortfall": ("Expected shortfall", MONEY),
        },
    )
    quantiles = [(level(float(at)), value, MONEY) for at, value in simulation["quantiles"].items()]
    yield Facts("Quantiles of value", quantiles, on_page=False)


def cash_flows(content: Content) -> Iterator[Block]:
    yearly, paths, pool = pd.DataFrame(content.summary["cash_flows"]), content.paths, content.pool
    years, net = _years_drawn(content), yearly["net"].to_numpy()
    yield Chart(
        "Benefits less premiums, not discounted",
        lambda: charts.cash_flow_chart(net[:years], paths.net[:, :years], paths.cumulative[:, :years]),
    )
    fans = {"net_low": paths.net[0], "net_high": paths.net[-1], "in_force": paths.in_force[len(FAN) // 2]}
    yield Table(
        "Expected cash flows by year",
        yearly.assign(start=_month_starts(content)[::12], **fans),
        {"year": ("Year", COUNT), "start": ("From", DATE)}
        | _FLOWS
        | {
            "net_low": ("Net, 5th percentile", MONEY),
            "net_high": ("Net, 95th percentile", MONEY),
            "in_force": ("In force, median", COUNT),
        },
        page_rows=_YEARS_SHOWN,
        sheet="Cash flows",
    )
    monthly = pd.DataFrame({"start": _month_starts(content), "premiums": pool.premiums, "benefits": pool.benefits})
    yield Table(
        "Expected cash flows by month",
        monthly.assign(month=monthly.index, net=pool.benefits - pool.premiums),
        {"month": ("Month", COUNT), "start": ("Paid on", DATE)} | _FLOWS,
        page_rows=0,
        sheet="Monthly cash flows",
    )


def in_force(content: Content) -> Iterator[Block]:
    counts = content.paths.in_force[:, : _years_drawn(content) + 1]
    yield Chart("Policies still in force, over the simulated paths", lambda: charts.in_force_chart(counts))


def _month_starts(content: Content) -> list[date]:
    return list(add_months(content.as_of, np.arange(len(content.pool.premiums))).tolist())


def _years_drawn(content: Content) -> int:
    """The last years of a projection hold next to nothing, and would squeeze the rest."""
    paid = np.cumsum([year["benefits"] for year in content.summary["cash_flows"]])
    return max(int(np.searchsorted(paid, _BENEFITS_DRAWN * paid[-1])) + 2, _FEWEST_YEARS_DRAWN)
