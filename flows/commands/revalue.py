"""`lsmodel revalue`"""

from typing import Annotated, Any

import typer

from flows import options
from flows.terminal import emit, money, percent, say, table

EXAMPLE = "lsmodel revalue book --as-of 2026-12-31"

BookPath = Annotated[str, typer.Argument(metavar="BOOK", help="A folder with lsmodel.toml and policies.csv.")]

_WARNINGS_SHOWN = 10


def command(
    book: BookPath,
    as_of: options.AsOf,
    config: options.Config = None,
    sets: options.Sets = None,
    scheduler: options.Scheduler = None,
    workers: options.Workers = None,
    direct: options.Direct = False,
    as_json: options.Json = False,
) -> None:
    """Value a book, and explain the move since its last run."""
    from flows.execution import Execution
    from flows.revalue import revalue

    execution = Execution(scheduler=scheduler, workers=workers, direct=direct)
    emit(revalue(book, as_of=as_of, config=config, settings=sets or (), execution=execution), as_json, show)


def show(summary: dict[str, Any]) -> None:
    movement = summary["roll_forward"]
    opening = f"Value at {movement['opening_date']}" if movement["opening_date"] else "Before the first run"
    table(
        f"{summary['book']}: {summary['policies']:,} policies on {summary['lives']:,} lives",
        None,
        [
            (opening, money(movement["opening"])),
            *((f"  {step['label']}", money(step["amount"])) for step in movement["steps"]),
            ("  Unexplained", money(movement["unexplained"])),
            (f"Value at {summary['as_of']}", money(movement["closing"])),
        ],
    )
    if movement["opening_date"]:
        _show_deaths(summary["actual_to_expected"])
    confidence = 100 * summary["reserve_confidence"]
    say(f"\nA reserve of {money(summary['premium_reserve'])} pays the premiums on {confidence:g}% of paths.")
    for limit in summary["limits"]:
        say(f"LIMIT: {limit['message']}.")
    for warning in summary["warnings"][:_WARNINGS_SHOWN]:
        say(f"Warning: {warning}")
    if summary["warning_count"] > _WARNINGS_SHOWN:
        say(f"There are {summary['warning_count'] - _WARNINGS_SHOWN:,} more warnings.")
    if summary["cubes_removed"]:
        say(f"Removed the cubes of {', '.join(summary['cubes_removed'])}.")
    folders = ", ".join(["revalue", *summary["stages"]])
    say(f"\nThe run is in {summary['run']}, with the stages {folders}. The history is in {summary['history']}.")


def _show_deaths(deaths: dict[str, Any]) -> None:
    def cells(by: dict[str, Any]) -> tuple[str, str]:
        interval = "" if by["ratio"] is None else f"{percent(by['low'], 0)} to {percent(by['high'], 0)}"
        return percent(by["ratio"], 0), interval

    rows: list[dict[str, Any]] = [deaths | {"group": "all", "label": ""}, *deaths["groups"]]
    interval = f"{100 * deaths['confidence']:g}% interval"
    table(
        f"Actual to expected deaths since {deaths['since']}",
        ("", "", "Deaths", "Expected", "By count", interval, "By face", interval),
        [
            (
                row["group"].capitalize(),
                row["label"],
                f"{row['count']['actual']:,.0f}",
                f"{row['count']['expected']:,.2f}",
                *cells(row["count"]),
                *cells(row["face"]),
            )
            for row in rows
        ],
        left=2,
    )
