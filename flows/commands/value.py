"""`lsmodel value`"""

from typing import Annotated, Any

import typer

from flows import options
from flows.terminal import emit, money, percent, say, table

EXAMPLE = "lsmodel value policies.csv --premiums premiums.csv --as-of 2026-12-31 --out runs/december"

_YEARS_SHOWN, _WARNINGS_SHOWN = 5, 10


def command(
    tape: options.TapePath,
    as_of: options.AsOf,
    out: Annotated[str, typer.Option(metavar="RUN", help="The run's folder or URL.")],
    premiums: options.PremiumsPath = None,
    les: options.LesPath = None,
    stages: Annotated[
        str, typer.Option(metavar="LIST", help="Then run these: all, or any of stress,hedge,tranche,offer,report.")
    ] = "",
    overwrite: options.Overwrite = False,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Value a pool, and simulate its cash flows."""
    from flows.execution import Execution
    from flows.later_stages import LATER_STAGES, with_stages
    from flows.value import value

    names = LATER_STAGES if stages == "all" else stages.replace(",", " ").split()
    run = value(
        tape,
        as_of=as_of,
        out=out,
        premiums=premiums,
        les=les,
        config=config,
        settings=sets or (),
        stages=names,
        overwrite=overwrite,
        execution=Execution(scheduler=scheduler, workers=workers, direct=direct),
    )
    emit(with_stages(run, names), as_json, show)


def show(summary: dict[str, Any]) -> None:
    simulation = summary["simulation"]
    table(
        f"{summary['policies']:,} policies on {summary['lives']:,} lives, at {summary['as_of']}",
        None,
        [
            ("Face", money(summary["face"])),
            (f"Value at {percent(summary['discount_rate'], 2)}", money(summary["value"])),
            ("  as a share of face", percent(summary["value_share_of_face"])),
            ("Value with every death at its LE", money(summary["deterministic_value"])),
            (f"Mean of {simulation['paths']:,} paths", money(simulation["mean"])),
            ("  standard error", money(simulation["std_error"])),
            ("  standard deviation", money(simulation["std"])),
            *_estimate_rows(simulation["estimate"]),
        ],
    )
    levels = ("0.01", "0.05", "0.25", "0.5", "0.75", "0.95", "0.99")
    table("Quantiles of value", None, [(percent(float(at), 0), money(simulation["quantiles"][at])) for at in levels])
    table(
        "Loss from the mean",
        ("Confidence", "Value at risk", "Expected shortfall"),
        [
            (percent(float(level)), money(loss), money(simulation["expected_shortfall"][level]))
            for level, loss in simulation["value_at_risk"].items()
        ],
    )
    table(
        "Expected cash flows",
        ("Year", "Premiums", "Benefits", "Net"),
        [
            (year["year"], *(money(year[key]) for key in ("premiums", "benefits", "net")))
            for year in summary["cash_flows"][:_YEARS_SHOWN]
        ],
    )
    say(f"\n{summary['trend']['note']}")
    if precision := simulation["precision"]:
        outcome = "reached" if precision["met"] else "not reached; ask for a finer one, or set simulation.paths"
        say(f"The precision of {100 * precision['asked']:g}% for the {precision['of']} was {outcome}.")
    for warning in summary["warnings"][:_WARNINGS_SHOWN]:
        say(f"Warning: {warning}")
    if summary["warning_count"] > _WARNINGS_SHOWN:
        say(f"There are {summary['warning_count'] - _WARNINGS_SHOWN:,} more warnings; `lsmodel check` lists them all.")
    say(f"\nThe run is in {summary['run']}: summary.json, policies.csv, cubes.zarr and manifest.json.")
    for name, stage in summary.get("stages", {}).items():
        if stage is None:
            say(f"The {name} stage does not apply to this pool; `lsmodel {name}` says why.")
        elif name == "report":
            say(f"\nOpen the report: {stage['html']}\nAnd its workbook: {stage['workbook']}")
        else:
            say(f"The {name} stage's results are in {summary['run']}/{name}.")


def _estimate_rows(estimate: dict[str, Any] | None) -> list[tuple[str, str]]:
    if estimate is None:
        return []
    return [("Mean with control variates", money(estimate["mean"])), ("  standard error", money(estimate["std_error"]))]
