"""What a program can rely on: public names and their arguments, flags, settings and JSON keys.

`python -m tests.surface FOLDER` prints the surface of the code that it runs on. A release keeps its own in `formats/`.
"""

import dataclasses
import importlib
import inspect
import json
import shutil
import sys
from pathlib import Path

import typer.main
from typer.testing import CliRunner

EXAMPLES = Path(__file__).parents[1] / "examples"
SUBJECTS = (
    "mortality",
    "fitting",
    "valuation",
    "simulation",
    "stress",
    "hedging",
    "securitization",
    "offers",
    "book",
    "experience",
)
RUN_MEMBERS = ("as_of", "summary", "settings", "policies", "cube", "path_values", "stage", "pool", "assumptions")
# These objects are keyed by names from the data, and not by a schema.
KEYED_BY_DATA = ("capped_les", "changed_versions", "sha256")


def arguments(function):
    """Each argument's name, kind and default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []

    def default(value):
        return None if value is inspect.Parameter.empty else repr(value) if is_plain(value) else "some"

    return [[each.name, each.kind.name, default(each.default)] for each in found]


def is_plain(value):
    return value is None or isinstance(value, bool | int | float | str)


def modules():
    return map(importlib.import_module, ["flows.api", *(f"lsmodel.{subject}" for subject in SUBJECTS)])


def public_names():
    """By dotted name, the arguments of each function, class and method; None for what cannot be called."""
    names = {}
    for module in modules():
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            names[path] = arguments(thing) if callable(thing) else None
            for member in members(thing):
                found = getattr(thing, member, None)
                names[f"{path}.{member}"] = arguments(found) if inspect.isroutine(found) else None
    return names


def members(thing):
    if not dataclasses.is_dataclass(thing):
        return []
    if thing.__name__ == "Run":
        return RUN_MEMBERS
    return sorted({*(name for name in dir(thing) if name[0] != "_"), *(x.name for x in dataclasses.fields(thing))})


def flags():
    """By command, each flag or argument and whether it is needed."""
    from flows.cli import app

    commands = typer.main.get_command(app).commands
    return {name: {opt: x.required for x in command.params for opt in x.opts} for name, command in commands.items()}


def settings():
    """Each setting's default and choices."""
    from storage.settings.template import definitions

    return {f"{each.section}.{each.key}": [each.default, list(each.choices)] for each in definitions()}


def results(folder):
    """What each command prints with `--json`, on small inputs."""
    from flows.cli import app

    def printed(*words):
        result = CliRunner().invoke(app, [*map(str, words), "--json"])
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    book, run, day = folder / "book", folder / "run", ("--as-of", "2026-01-01")
    tape = (book / "policies.csv", "--premiums", book / "premiums.csv", *day)
    case = ("--age", 80, "--sex", "male", "--face", 1_000_000, "--annual-premium", 40_000)
    small = ("--direct", "--set", "simulation.paths=256")
    study = (EXAMPLES / "study-exposures.csv", EXAMPLES / "study-ratios.csv", "--sex", "male")
    accounts = (EXAMPLES / "universal-life-accounts.csv", "--rates", EXAMPLES / "universal-life-rates.csv", *day)
    market, offered = folder / "market", folder / "offered"
    printed("sample", "--policies", 8, "--on-offer", "--out", market)
    printed("value", market / "policies.csv", *day, "--out", offered, *small)
    found = {
        "sample": printed("sample", "--policies", 12, "--out", book),
        "check": printed("check", *tape),
        "price": printed("price", *case, "--le-months", 84, "--compare"),
        "value": printed("value", *tape, "--out", run, *small),
        "stress": printed("stress", run, "--cash", 1_000_000, "--direct"),
        "examples": printed("examples", "--out", folder / "examples"),
        "compare": printed("compare", run, run, "--direct"),
        "experience": printed("experience", *tape, "--direct"),
        "hedge": printed("hedge", run, "--direct"),
        "models": printed(
            "models", run, "--direct", "--set", "fit.years=1990-2007", "--set", 'hedge.hedges=[["q-forward"]]'
        ),
        "tranche": printed("tranche", run, "--direct"),
        "fund": printed("fund", run, "--target", 0.1, "--direct"),
        "offer --run": printed("offer", "--run", run, "--direct"),
        "offer --tape": printed("offer", "--tape", *tape, "--out", folder / "bids", "--direct"),
        "offer": printed("offer", *case, "--wealth", 900_000, "--sweep", "hurdle=0.06"),
        "buy": printed("buy", offered, "--budget", 2_000_000, "--held", run, "--direct", "--set", "buy.paths=256"),
        "sell": printed("sell", run, "--raise", 500_000, "--direct"),
        "report": printed("report", run, "--direct"),
        "verify": printed("verify", run, "--direct"),
        "fit": printed("fit", "--ages", "60-89", "--years", "1970-2007", "--backtest-years", 5, "--direct"),
        "impair": printed("impair", *study, "--out", folder / "impaired.csv"),
        "premiums": printed("premiums", *accounts, "--out", folder / "schedule.csv"),
        "reproduce": printed("reproduce"),
    }
    printed("revalue", book, *day, *small)
    return found | {
        "revalue": printed("revalue", book, "--as-of", "2026-02-01", *small),
        "close": printed("close", book, "--as-of", "2026-02-01"),
        "statement": printed("statement", book, "--from", "2026-01-01", "--to", "2026-02-01"),
    }


def keys(value, above=""):
    """The dotted path of every key, with `[]` for the items of a list."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{above}[]")}
    if not isinstance(value, dict) or above.endswith(KEYED_BY_DATA):
        return set()
    return {key for name, item in value.items() for key in (f"{above}.{name}", *keys(item, f"{above}.{name}"))}


if __name__ == "__main__":
    scratch = Path(sys.argv[1])
    scratch.mkdir()
    printed_keys = {command: sorted(keys(result)) for command, result in results(scratch).items()}
    shutil.rmtree(scratch)
    print(json.dumps({"names": public_names(), "flags": flags(), "settings": settings(), "keys": printed_keys}))
