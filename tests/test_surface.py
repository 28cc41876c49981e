"""A program written against a release keeps working, and each summary is of the type that is declared for it."""

import dataclasses
import json
import pkgutil
import tomllib
import types
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, NotRequired, Union, get_args, get_origin, get_type_hints, is_typeddict
from unittest import mock

import pytest

from flows.cli.screen import show
from flows.cli.terminal import money
from storage.results import book, check, fit, hedge, offer, premiums, single, stress, tranche, value
from storage.results import reproduce as figures
from storage.results import single as report
from storage.results.compare import CompareSummary
from storage.results.experience import ExperienceSummary
from storage.results.fund import FundSummary
from storage.results.models import ModelsSummary
from storage.results.statement import StatementSummary
from storage.results.trading import BuySummary, SellSummary
from tasks.validation.reproduce import studies
from tasks.validation.study import Comparison, Study
from tests import surface

RELEASES = {path.stem: json.loads(path.read_text()) for path in (Path(__file__).parent / "formats").glob("surface-*")}
SHAPES = {
    "sample": single.SampleSummary,
    "check": check.CheckSummary,
    "price": single.PriceSummary,
    "value": value.ValueWithStages,
    "stress": stress.StressSummary,
    "compare": CompareSummary,
    "examples": single.ExamplesSummary,
    "experience": ExperienceSummary,
    "models": ModelsSummary,
    "hedge": hedge.HedgeSummary,
    "tranche": tranche.TrancheSummary,
    "fund": FundSummary,
    "offer --run": offer.BidSummary,
    "offer --tape": offer.BidSummary,
    "offer": offer.CaseSummary,
    "buy": BuySummary,
    "sell": SellSummary,
    "report": report.ReportSummary,
    "verify": value.VerifySummary,
    "fit": fit.FitSummary,
    "impair": single.ImpairSummary,
    "premiums": premiums.PremiumsSummary,
    "reproduce": figures.ReproduceSummary,
    "revalue": book.NightSummary,
    "close": book.CloseSummary,
    "statement": StatementSummary,
}


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """These few studies give every kind of finding."""
    few = [study for study in studies() if study.source.startswith(("Biffis", "MacMinn", "GWG"))]
    few.append(Study("A paper", "assumed inputs", lambda: [Comparison("figure", 1, 2, "a pool")]))
    with mock.patch("tasks.validation.reproduce.studies", lambda: few):
        return surface.results(tmp_path_factory.mktemp("surface"))


def takes_the_same_calls(then, now):
    """The old arguments keep their names, defaults and positions, and no new one is needed."""
    old, new = ({name: default for name, _, default in arguments} for arguments in (then, now))
    before, after = (
        [name for name, kind, _ in arguments if kind.startswith("POSITIONAL")] for arguments in (then, now)
    )
    kept = all(name in new and default in (None, new[name]) for name, default in old.items())
    needed = [name for name, kind, default in now if name not in old and default is None and not kind.startswith("VAR")]
    return kept and not needed and after[: len(before)] == before


def test_public_names_and_their_arguments_are_still_there(released):
    names = surface.public_names()
    assert [name for name in released["names"] if name not in names] == []
    changed = [name for name, then in released["names"].items() if then and not takes_the_same_calls(then, names[name])]
    assert changed == []


def test_flags_are_still_there_and_no_more_are_needed(released):
    flags = surface.flags()
    for command, then in released["flags"].items():
        assert then.keys() <= flags[command].keys(), command
        assert [flag for flag, needed in flags[command].items() if needed and not then.get(flag)] == [], command


def is_kept(then, now):
    """A table of settings may gain keys."""
    if not (then and then.startswith("{") and then != "{}"):
        return then == now
    old, new = (tomllib.loads(f"table = {text}")["table"] for text in (then, now))
    return old.items() <= new.items()


def test_settings_keep_their_defaults_and_choices(released):
    settings = surface.settings()
    for name, (default, choices) in released["settings"].items():
        assert is_kept(default, settings[name][0]) and set(choices) <= set(settings[name][1]), name


def test_json_keys_are_still_there(released, results):
    lost = {command: set(keys) - surface.keys(results[command]) for command, keys in released["keys"].items()}
    assert {command: keys for command, keys in lost.items() if keys} == {}


def misfits(found, kind, place):
    """Where `found` is not of the type `kind`. A float may be null, as one that is not finite is."""
    origin, arguments = get_origin(kind), get_args(kind)
    if kind in (Any, object):
        return []
    if origin in (Union, types.UnionType):
        return min((misfits(found, each, place) for each in arguments), key=len)
    if origin is Annotated:
        return misfits(found, pkgutil.resolve_name(arguments[1]), place)
    if origin is NotRequired or kind is date:
        return misfits(found, arguments[0] if arguments else str, place)
    if (is_typeddict(kind) or dataclasses.is_dataclass(kind)) and isinstance(found, dict):
        hints = get_type_hints(kind, include_extras=True)
        odd = (getattr(kind, "__required_keys__", hints.keys()) - found.keys()) | (found.keys() - hints.keys())
        inside = [x for key in found.keys() - odd for x in misfits(found[key], hints[key], f"{place}.{key}")]
        return [f"{place}.{key}" for key in odd] + inside
    if (origin in (list, tuple, Sequence) and isinstance(found, list)) or (
        origin in (dict, Mapping) and isinstance(found, dict)
    ):
        items = found if isinstance(found, list) else found.values()
        return [x for item in items for x in misfits(item, arguments[0 if origin is tuple else -1], f"{place}[]")]
    if origin is Literal:
        return [] if found in arguments else [place]
    if kind is float:
        return [] if isinstance(found, int | float | None) else [place]
    return [] if type(found) is kind else [place]


@pytest.mark.parametrize("command", SHAPES)
def test_a_summary_is_of_its_declared_type(command, results):
    assert misfits(results[command], SHAPES[command], command) == []


def test_every_public_class_and_function_has_a_docstring():
    things = [getattr(module, name) for module in surface.modules() for name in module.__all__]
    named = [thing for thing in things if callable(thing)]
    assert [x.__name__ for x in named if not x.__doc__ or x.__doc__.startswith(f"{x.__name__}(")] == []


# The figure that each command's answer must give, and what its screen needs beside the result.
HEADLINES = {
    "sample": (lambda x: money(x["face"]), {"day": date(2026, 1, 1)}),
    "check": (lambda x: "can be valued", {"inputs": "policies.csv"}),
    "price": (lambda x: money(x["value"]), {}),
    "value": (lambda x: money(x["value"]), {}),
    "stress": (lambda x: money(min(row["value"] for row in x["scenarios"])), {}),
    "compare": (lambda x: f"stays at {money(x['after']['value'])}", {}),
    "examples": (lambda x: x["folder"], {}),
    "experience": (lambda x: f"{x['deaths']:.0f} deaths", {}),
    "models": (lambda x: money(min(model["value"] for model in x["models"].values())), {}),
    "hedge": (lambda x: "% of the variance", {}),
    "tranche": (lambda x: money(x["tranches"][0]["size"]), {}),
    "fund": (lambda x: "The chance of", {}),
    "offer --run": (lambda x: money(x["offer_price"]), {}),
    "offer --tape": (lambda x: money(x["offer_price"]), {}),
    "offer": (lambda x: money(x["fair_price"]), {}),
    "buy": (lambda x: money(x["cost"]), {}),
    "sell": (lambda x: money(x["proceeds"]), {}),
    "report": (lambda x: "covers the value", {}),
    "verify": (lambda x: "identical", {}),
    "fit": (lambda x: x["data"]["population"], {}),
    "impair": (lambda x: x["table"], {}),
    "premiums": (lambda x: "least premiums", {}),
    "reproduce": (lambda x: f"{len(x['figures'])} figures", {}),
    "revalue": (lambda x: money(x["value"]), {"folder": "book"}),
    "close": (lambda x: x["closed_through"], {"book": "book"}),
    "statement": (lambda x: money(x["income"]), {"book": "book"}),
}


@pytest.mark.parametrize("command", SHAPES)
def test_a_command_leads_with_its_answer_and_is_short(command, results, capsys):
    name, (headline, given) = command.split()[0], HEADLINES[command]
    function = {"offer": "case_screen" if command == name else "bids_screen"}.get(name, "screen")
    screen = pkgutil.resolve_name(f"flows.cli.commands.{name}:{function}")(results[command], **given)
    show(screen, details=False)
    short = capsys.readouterr().out
    assert headline(results[command]) in short.splitlines()[0]
    assert len(short.partition("\n\n")[0].splitlines()) <= 6 and len(short.splitlines()) <= 40
    show(screen, details=True)
    assert capsys.readouterr().out.startswith(short.partition("\n\n")[0])
