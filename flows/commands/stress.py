"""`lsmodel stress`"""

from typing import Annotated, Any

import typer

from flows import options
from flows.terminal import emit, money, percent, say, table

EXAMPLE = "lsmodel stress runs/december --scenarios scenarios.toml --cash 20000000 --target-irr 0.14"

_YEARS_SHOWN, _LARGEST_SHOWN = (1, 2, 3, 4, 5, 10, 15, 20, 25, 30), 3
_PRICE_SOURCES = {
    "setting": "the price given",
    "tape": "the tape's purchase prices",
    "tape and value": "the tape's purchase prices, and the value of the policies that have none",
    "value": "the pool's value, if it is positive, as no price is given",
}


def _dollars(text: str) -> Any:
    return typer.Option(parser=options.parse_amount, metavar="DOLLARS", help=text)


def command(
    run: options.RunPath,
    scenarios: Annotated[
        str | None, typer.Option(metavar="FILE", help="Scenarios, as a TOML file. Default: a standard set.")
    ] = None,
    price: Annotated[float | None, _dollars("The price of the pool. Default: the tape's, or else the value.")] = None,
    cash: Annotated[float | None, _dollars("Cash held for premiums, to be tested.")] = None,
    target_irr: Annotated[
        float | None, typer.Option(metavar="RATE", help="Find the price that earns this. Default: the discount rate.")
    ] = None,
    hurdle: Annotated[
        float | None, typer.Option(metavar="RATE", help="Give the chance of earning less. Default: the target IRR.")
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Stress a run, and find its fair price and its reserve."""
    from flows.execution import Execution
    from flows.stress import stress

    summary = stress(
        run,
        scenarios=scenarios,
        price=price,
        cash=cash,
        target_irr=target_irr,
        hurdle=hurdle,
        config=config,
        settings=sets or (),
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(summary, as_json, show)


def show(summary: dict[str, Any]) -> None:
    _show_scenarios(summary)
    _show_prices(summary["pricing"], summary["base"]["discount_rate"])
    _show_liquidity(summary["liquidity"])
    _show_longevity(summary)
    _show_sources(summary)
    say(f"\nThe results are in {summary['run']}/stress: summary.json, cubes.zarr and four CSV files.")


def _show_scenarios(summary: dict[str, Any]) -> None:
    confidence, horizon = summary["tail"]["confidence"], summary["horizon_years"]
    columns = {
        "value": "Value",
        "mean": "Mean",
        "tail_value": f"{100 * (1 - confidence):g}% tail",
        "mean_change": "Change\nin mean",
        "paired_std_error": "Paired\nerror",
        "unpaired_std_error": "Unpaired\nerror",
        "premium_reserve": "Premium\nreserve",
    }
    rows = [(row["name"], *(money(row[key]) for key in columns)) for row in summary["scenarios"]]
    label = "(unstressed)" if any(row[0] == "base" for row in rows) else "base"
    base = (label, *("" if key.endswith(("change", "error")) else money(summary["base"][key]) for key in columns))
    lapse = f", with a horizon of {horizon} years" if horizon else ""
    table(f"Scenarios on the run's {summary['paths']:,} paths{lapse}", ("Scenario", *columns.values()), [base, *rows])
    for note in summary["left_out"]:
        say(note)
    for name, count in summary["capped_les"].items():
        say(f"In {name!r}, the LEs that are out of reach ({count:,}) go only as far as they can.")


def _show_prices(pricing: dict[str, Any], discount_rate: float) -> None:
    grid, rates = pricing["grid"], {"irr_mean": "Mean IRR", "irr_median": "Median", "irr_percentile_10": "10th pct"}
    rates["chance_of_missing_hurdle"] = f"Under {percent(pricing['hurdle'])}"
    table(
        f"What to pay, with NPV at {percent(discount_rate, 2)}",
        ("Of face", "Price", "Mean NPV", "10th pct", *rates.values(), "No IRR", "Several"),
        [
            (
                "* " * (row["price"] == pricing["price"]) + percent(row["share_of_face"]),
                *(money(row[key]) for key in ("price", "npv_mean", "npv_percentile_10")),
                *(percent(row[key]) for key in rates),
                *(f"{row[key]:,}" for key in ("paths_with_no_irr", "paths_with_several_irrs")),
            )
            for row in grid
        ],
        left=0,
    )
    say(f"* {_PRICE_SOURCES[pricing['price_source']]}")
    if any(row["paths_with_no_irr"] or row["paths_with_several_irrs"] for row in grid):
        say("A path with several IRRs counts at its highest, and one that loses at every rate at -100%.")
    mean, cautious = (money(price) if price >= 0 else "no price" for price in pricing["price_for_target"].values())
    say(f"At {mean} the pool earns {percent(pricing['target_irr'])}; at {cautious} it does on nine paths in ten.")


def _show_liquidity(liquidity: dict[str, Any]) -> None:
    shortfall = liquidity["shortfall"]
    rows = [
        (f"Premium reserve at {100 * liquidity['confidence']:g}%", money(liquidity["premium_reserve"])),
        ("Deepest shortfall: median", money(shortfall["quantiles"]["0.5"])),
        ("  99th percentile", money(shortfall["quantiles"]["0.99"])),
        ("  worst path", money(shortfall["greatest"])),
    ]
    if liquidity["cash"] is not None:
        rows.append((f"Chance that {money(liquidity['cash'])} runs out", percent(liquidity["chance_of_running_out"])))
    for key, cost in (("self_funding_months", "premiums"), ("break_even_months", "premiums and price")):
        median, late = (_number(liquidity[key][at], 0, absent="never") for at in ("median", "percentile_90"))
        rows += [(f"Months to recover {cost}: median", median), ("  90th percentile", late)]
    table("Liquidity", None, rows)


def _show_longevity(summary: dict[str, Any]) -> None:
    rows = []
    for key, event in (("price", "value falls to {}"), ("cash", "the reserve outgrows {}")):
        if point := summary["reverse_stress"][key]:
            months = _number(point["le_add_months"], 1) if point["outcome"] == "found" else point["outcome"]
            rows.append((f"Months added to LEs until {event.format(money(point['limit']))}", months))
    for key, unit, digits in (("le", "a year of LE", 4), ("rate", "the rate", 2)):
        figures = (_number(summary["sensitivity"][key][name], digits) for name in ("duration", "convexity"))
        rows.append((f"Duration and convexity to {unit}", ", ".join(figures)))
    if les := summary["life_expectancy"]:
        rows.append(
            ("LE in months, quoted and simulated", f"{les['quoted_months']:.1f}, {les['simulated_months']:.1f}")
        )
    table("Reverse stress and sensitivity", None, rows)
    years = [year for year in summary["in_force"] if year["year"] in _YEARS_SHOWN]
    names = {"mean": "Mean", "percentile_10": "10th percentile", "percentile_90": "90th percentile"}
    table(
        "Policies in force",
        ("At the start of year", *(str(year["year"]) for year in years)),
        [(name, *(_number(year[key], 1) for year in years)) for key, name in names.items()],
    )


def _show_sources(summary: dict[str, Any]) -> None:
    tail, shares = summary["tail"], ("share_of_face", "share_of_value", "share_of_expected_shortfall")
    if split := summary["variance_split"]:
        sources = {"deaths": "Individual deaths", "trend": "Trend", "le_error": "Error in LEs"}
        table("Shares of variance", None, [(name, percent(split[key])) for key, name in sources.items()])
    table(
        f"Concentration; expected shortfall at {100 * tail['confidence']:g}% is {money(tail['expected_shortfall'])}",
        ("Largest", "", "Policies", "Of face", "Of value", "Of shortfall"),
        [
            (by, row["name"] or "(not given)", f"{row['policies']:,}", *(percent(row[key]) for key in shares))
            for by, groups in summary["concentration"].items()
            for row in groups["largest"][:_LARGEST_SHOWN]
        ],
        left=2,
    )


def _number(value: float | None, digits: int, *, absent: str = "n/a") -> str:
    return absent if value is None else f"{value:,.{digits}f}"
