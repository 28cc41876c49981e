"""The chapters that every run has: the opening, the distribution of value, the cash flows and the run-off."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from lsmodel.dates import add_months
from storage.report.content import FAN, Content
from storage.report.policies import policy_table
from storage.stages import STAGES
from storage.views import value
from storage.views.blocks import Block, Chart, Facts, Headlines, Remark, Table, Tile
from storage.views.book import change_tile, limits
from storage.views.styles import COUNT, DATE, MONEY, PERCENT, SHORT_MONEY, level

_LOW, _HIGH = "0.05", "0.95"
_YEARS_SHOWN, _BENEFITS_DRAWN, _FEWEST_YEARS_DRAWN = 10, 0.998, 5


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
            *value.headline(summary),
            ("Range of value: 5th percentile", low, MONEY),
            ("Range of value: 95th percentile", high, MONEY),
            (f"Premium reserve at {level(paths.confidence)}", paths.premium_reserve, MONEY),
            *([("Change in value", summary["value"] - book["roll_forward"]["opening"], MONEY)] if book else []),
        ],
        on_page=False,
    )
    if book:
        yield from limits(book)
    if count := summary["warning_count"]:
        yield Remark(f"Warnings on the input files: {count:,}. See the assumptions and warnings.", alert=True)
    if not content.settings.simulation.le_error:
        yield Remark(
            "The range takes the life expectancies (LEs) to be right on average. It does not allow for an error that "
            "they all share; the grid of LE against rate, in the disclosures, shows what one would cost."
        )
    if absent := [stage.subject for name, stage in STAGES.items() if stage.subject and name not in content.stages]:
        yield Remark(f"Not run, and so not in this report: {', '.join(absent)}.")
    yield policy_table(content)


def distribution(content: Content) -> Iterator[Block]:
    summary, simulation = content.summary, content.summary["simulation"]
    if np.ptp(content.paths.values) >= 1:
        marks = (summary["value"], *(simulation["quantiles"][at] for at in (_LOW, _HIGH)))
        yield Chart(
            "Present value on each simulated path", lambda charts: charts.value_chart(content.paths.values, *marks)
        )
    else:
        yield Remark(f"Every simulated path has the value {MONEY(simulation['mean'])}.")
    yield from value.risk(summary)


def cash_flows(content: Content) -> Iterator[Block]:
    yearly, paths, pool = pd.DataFrame(content.summary["cash_flows"]), content.paths, content.pool
    years, net = _years_drawn(content), yearly["net"].to_numpy()
    yield Chart(
        "Benefits less premiums, not discounted",
        lambda charts: charts.cash_flow_chart(net[:years], paths.net[:, :years], paths.cumulative[:, :years]),
    )
    fans = {"net_low": paths.net[0], "net_high": paths.net[-1], "in_force": paths.in_force[len(FAN) // 2]}
    yield Table(
        "Expected cash flows by year",
        yearly.assign(start=_month_starts(content)[::12], **fans),
        {"year": ("Year", COUNT), "start": ("From", DATE)}
        | value.FLOWS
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
        {"month": ("Month", COUNT), "start": ("Paid on", DATE)} | value.FLOWS,
        page_rows=0,
        sheet="Monthly cash flows",
    )


def in_force(content: Content) -> Iterator[Block]:
    counts = content.paths.in_force[:, : _years_drawn(content) + 1]
    yield Chart("Policies still in force, over the simulated paths", lambda charts: charts.in_force_chart(counts))


def _month_starts(content: Content) -> list[date]:
    return list(add_months(content.as_of, np.arange(len(content.pool.premiums))).tolist())


def _years_drawn(content: Content) -> int:
    """The last years of a projection hold next to nothing, and would squeeze the rest."""
    paid = np.cumsum([year["benefits"] for year in content.summary["cash_flows"]])
    return max(int(np.searchsorted(paid, _BENEFITS_DRAWN * paid[-1])) + 2, _FEWEST_YEARS_DRAWN)
