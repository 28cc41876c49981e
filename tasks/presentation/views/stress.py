"""A stress test: the scenarios, and what a price earns."""

from collections.abc import Iterator, Mapping, Sequence

from lsmodel.stress.scenario import FILTERS
from storage.results import SettingValues
from storage.results.fund import StressedFund
from storage.results.stress import Liquidity, PriceRecord, ScenarioRecord, StressSummary
from storage.results.tranche import StressedDeal
from tasks.presentation.blocks import Block, Chart, Fact, Facts, Remark, Table
from tasks.presentation.styles import COUNT, FINE_PERCENT, HUNDREDTHS, MONEY, PERCENT, TENTHS, TEXT, counted, level
from tasks.presentation.views.experience import ranges
from tasks.presentation.views.returns import at_the_price
from tasks.presentation.views.trends import trend_risk

ASSUMED = "What each scenario assumes"
_MOST_BARS, _MOST_IRR = 15, 1.0
_YEARS_SHOWN = (1, 2, 3, 4, 5, 10, 15, 20, 25, 30)
_CHANGES = {
    "table_scale": "table x {:g}",
    "multiplier_scale": "multipliers x {:g}",
    "le_scale": "LE x {:g}",
    "le_add_months": "LE {:+g} months",
    "extra_improvement": "improvement {:+.1%} a year",
    "cure_share": "{:.0%} cure",
    "pandemic_scale": "one year's mortality x {:g}",
    "adverse_selection": "adverse selection",
    "coi_scale": "cost of insurance x {:g}",
    "premium_scale": "premiums x {:g}",
    "recovery_rate": "{:.0%} of benefits paid",
    "discount_rate": "rate {:.2%}",
    "discount_rate_add": "rate {:+.2%}",
    "benefit_cap": "cap of ${:,.0f} a life",
    "claim_delay_months": "claims {} months late",
    "lapse": "lapses",
    "curve_shift": "curve {:+.2%}",
    "curve_short_add": "short rates {:+.2%}",
    "curve_long_add": "long rates {:+.2%}",
    "start_year": "from year {}",
    "start_date": "from {}",
    "horizon_years": "horizon of {} years",
}


def scenario_names(scenarios: Sequence[ScenarioRecord | StressedDeal | StressedFund], *, anonymous: bool) -> list[str]:
    """A name or a filter can give away a disease or a person, so an anonymous report words the changes instead."""

    def wording(changes: SettingValues) -> str:
        words = ", ".join(form.format(changes[key]) for key, form in _CHANGES.items() if key in changes)
        own = words + (", in part" if words and any(key in changes for key in FILTERS) else "")
        return "; ".join(filter(None, [own, *map(wording, changes.get("shocks", ()))])) or "no change"

    if anonymous:
        return [f"{number}: {wording(scenario['changes'])}" for number, scenario in enumerate(scenarios, start=1)]
    return [scenario["name"] for scenario in scenarios]


def stated(scenarios: Sequence[Mapping[str, object]]) -> Iterator[Block]:
    """What each scenario assumes. Earlier releases did not save it."""
    for scenario in scenarios:
        if words := scenario.get("assumptions"):
            yield Remark(f"What the scenario {scenario['name']!r} assumes: {words}", private=True)


def scenarios(stress: StressSummary, *, anonymous: bool = False, horizon_years: int | None = None) -> Iterator[Block]:
    yield from effects(stress, anonymous=anonymous, horizon_years=horizon_years)
    if "le_risk" in stress:
        confidence, hurdle = stress["tail"]["confidence"], stress["pricing"]["hurdle"]
        yield from ranges(stress["le_risk"], paths=stress["paths"], confidence=confidence, hurdle=hurdle)
    yield liquidity(stress)
    yield from sources_of_risk(stress)


def effects(stress: StressSummary, *, anonymous: bool, horizon_years: int | None) -> Iterator[Block]:
    """`horizon_years` is the valuation's, of which the reader knows already."""
    names, confidence = scenario_names(stress["scenarios"], anonymous=anonymous), stress["tail"]["confidence"]
    rows = [row | {"name": name} for row, name in zip(stress["scenarios"], names, strict=True)]
    base = stress["base"] | {"name": "(unstressed)" if "base" in names else "base"}
    if stress["horizon_years"] != horizon_years:
        yield Remark(
            f"The stresses and prices let every policy lapse after {stress['horizon_years']} years.", alert=True
        )
    largest = sorted(rows, key=lambda row: -abs(row["value_change"]))[:_MOST_BARS]
    bars = sorted((row["value_change"], row["name"]) for row in largest)
    title = "Change in value under " + (
        "each scenario" if len(bars) == len(rows) else "the scenarios that move it most"
    )
    yield Chart(title, lambda charts: charts.change_chart([name for _, name in bars], [change for change, _ in bars]))
    yield Table(
        "Scenarios, each on the run's own draws",
        [_with_chance(row, stress["paths"]) for row in (base, *rows)],
        {
            "name": ("Scenario", TEXT),
            "value": ("Value", MONEY),
            "value_change": ("Change", MONEY),
            "mean": ("Simulated mean", MONEY),
            "tail_value": (f"{level(1 - confidence)} quantile", MONEY),
            "premium_reserve": (f"Reserve at {level(confidence)}", MONEY),
            "chance_of_missing_hurdle": (f"Chance of forward IRR under {level(stress['pricing']['hurdle'])}", PERCENT),
        },
        sheet="Scenarios",
    )
    yield irr_remark(stress["pricing"]["price"])
    if worded := [row for row in rows if "assumptions" in row]:
        columns = {"name": ("Scenario", TEXT), "assumptions": ("Assumptions", TEXT)}
        yield Table(ASSUMED, worded, columns, private=True)
    yield Table(
        "The change in the mean, and its standard error with shared draws and with fresh ones",
        rows,
        {
            "name": ("Scenario", TEXT),
            "mean_change": ("Change in mean", MONEY),
            "paired_std_error": ("Paired error", MONEY),
            "unpaired_std_error": ("Unpaired error", MONEY),
        },
        page_rows=0,
    )
    yield from (Remark(note, private=True) for note in stress["left_out"])
    for row, name in zip(stress["scenarios"], names, strict=True):
        if count := stress["capped_les"].get(row["name"]):
            yield Remark(
                f"In {name!r}, some LEs ({count:,}) would be longer or shorter than any survival curve allows, and are "
                "changed as far as is possible.",
                method=True,
            )
    yield from (Remark(f"Warning: {text}", alert=True, private=True) for text in stress.get("warnings", ()))


def irr_remark(price: float) -> Remark:
    return Remark(f"The forward IRR is the return to a buyer who pays {MONEY(price)} for the pool today.")


def liquidity(stress: StressSummary) -> Facts:
    return Facts("Liquidity", list(_liquidity(stress["liquidity"], stress["paths"])))


def sources_of_risk(stress: StressSummary) -> Iterator[Block]:
    yield Facts("Sensitivity", list(_sensitivity(stress)))
    yield from trend_risk(stress.get("trend_risk", []))
    yield Table(
        "The largest lives, carriers and impairments",
        [
            {**row, "by": by.capitalize(), "name": row["name"] or "(not given)"}
            for by in stress["concentration"]
            for row in stress["concentration"][by]["largest"][:5]
        ],
        {
            "by": ("By", TEXT),
            "name": ("Name", TEXT),
            "policies": ("Policies", COUNT),
            "face": ("Face", MONEY),
            "share_of_face": ("Of face", PERCENT),
            "share_of_value": ("Of value", PERCENT),
            "share_of_expected_shortfall": ("Of expected shortfall", PERCENT),
        },
        private=True,
    )
    yield Table(
        "Policies in force at the start of the year",
        [year for year in stress["in_force"] if year["year"] in _YEARS_SHOWN],
        {
            "year": ("Year", COUNT),
            "mean": ("Mean", TENTHS),
            "percentile_10": ("10th percentile", TENTHS),
            "percentile_90": ("90th percentile", TENTHS),
        },
        page_rows=0,
    )


def prices(stress: StressSummary) -> Iterator[Block]:
    pricing, target = stress["pricing"], level(stress["pricing"]["target_irr"])
    if len(drawn := [row for row in pricing["grid"] if row["irr_median"] is not None]) > 1:
        yield Chart("The forward return that each price earns", lambda charts: charts.price_chart(drawn, pricing))
    yield from at_the_price(pricing)
    yield Facts(
        f"The price that earns {target}",
        [
            ("On average", pricing["price_for_target"]["mean"], MONEY),
            ("On nine paths in ten", pricing["price_for_target"]["percentile_10"], MONEY),
        ],
    )
    yield Table(
        f"Forward IRR, and net present value (NPV) at {level(stress['base']['discount_rate'])}",
        [_with_chance(row, stress["paths"]) | _modest_irrs(row) for row in pricing["grid"]],
        {
            "share_of_face": ("Of face", PERCENT),
            "price": ("Price", MONEY),
            "npv_mean": ("Mean NPV", MONEY),
            "irr_mean": ("Mean IRR", PERCENT),
            "irr_median": ("Median IRR", PERCENT),
            "irr_percentile_10": ("IRR, 10th percentile", PERCENT),
            "chance_of_missing_hurdle": (f"Chance of IRR under {level(pricing['hurdle'])}", PERCENT),
        },
    )
    if any(row["paths_with_no_irr"] or row["paths_with_several_irrs"] for row in pricing["grid"]):
        yield Remark(
            "A path with several IRRs counts at its highest, and one that loses at every rate at -100%.", method=True
        )


def _with_chance(row: ScenarioRecord | PriceRecord, paths: int) -> dict[str, object]:
    return {**row, "chance_of_missing_hurdle": counted(row["chance_of_missing_hurdle"], paths, PERCENT)}


def _modest_irrs(row: PriceRecord) -> dict[str, object]:
    """Leave out huge IRRs. At a token price, an IRR shows only how soon the first claim comes."""
    irrs = {"irr_mean": row["irr_mean"], "irr_median": row["irr_median"], "irr_percentile_10": row["irr_percentile_10"]}
    return {key: f"over {level(_MOST_IRR)}" for key, irr in irrs.items() if irr is not None and irr > _MOST_IRR}


def _liquidity(liquidity: Liquidity, paths: int) -> Iterator[Fact]:
    yield "Deepest shortfall, median", liquidity["shortfall"]["quantiles"]["0.5"], MONEY
    yield f"Premium reserve at {level(liquidity['confidence'])}", liquidity["premium_reserve"], MONEY
    yield "Deepest shortfall, worst path", liquidity["shortfall"]["greatest"], MONEY
    if liquidity["cash"] is not None:
        yield (
            f"Chance that {MONEY(liquidity['cash'])} runs out",
            counted(liquidity["chance_of_running_out"], paths, FINE_PERCENT),
            FINE_PERCENT,
        )
    for wait, cost in (
        (liquidity["self_funding_months"], "premiums"),
        (liquidity["break_even_months"], "price and premiums"),
    ):
        median = wait["median"]
        yield f"Months until claims repay the {cost}, median", "never" if median is None else median, COUNT


def _sensitivity(stress: StressSummary) -> Iterator[Fact]:
    yield "Value lost per year of LE, at the margin", stress["sensitivity"]["le"]["duration"], PERCENT
    yield "Duration to the rate, years", stress["sensitivity"]["rate"]["duration"], HUNDREDTHS
    limits = stress["reverse_stress"]
    events = (limits["price"], "value is"), (limits.get("cost"), "value falls to its cost,")
    for point, event in (*events, (limits["cash"], "the reserve is")):
        if point:
            months = point["le_add_months"] if point["outcome"] == "found" else point["outcome"]
            yield f"Months more of LE until {event} {MONEY(point['limit'])}", months, TENTHS
    if split := stress["variance_split"]:
        yield "Variance from individual deaths", split["deaths"], PERCENT
        yield "Variance from the trend", split["trend"], PERCENT
        if split["le_error"]:
            yield "Variance from error in LEs", split["le_error"], PERCENT
        if split.get("carriers"):
            yield "Variance from carriers", split["carriers"], PERCENT
