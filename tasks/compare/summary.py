"""The stage that closes a comparison: its figures, what differs between the runs, and what to beware of."""

import math
from collections.abc import Iterator

import pandas as pd

from storage.io.files import sha256
from storage.results import as_printed, record
from storage.results.compare import ChangedSetting, ComparedRun, CompareSummary, PoolFigures, RiskFigures
from storage.runs.market import Market
from tasks.compare.policies import concentration_changes, describe_movements, largest_moves, policy_moves
from tasks.compare.request import ComparedPaths, CompareRequest, Measured, Side

_SECTIONS = ("tape", "mortality", "valuation", "carriers", "simulation", "premiums", "experience")
_CHANGE_NO_RESULT = ("simulation.shard_lives", "simulation.shard_paths")


def finish_comparison(request: CompareRequest, paths: ComparedPaths) -> CompareSummary:
    before, after, moves = _size(request.before), _size(request.after), policy_moves(request)
    growth = {name: after[name] - before[name] for name in before}
    summary: CompareSummary = {
        "before": _compared(request.before, paths.before),
        "after": _compared(request.after, paths.after),
        "change": record(PoolFigures, growth, paths.after.risk - paths.before.risk),
        "std_errors": record(RiskFigures, paths.std_errors),
        "confidence": request.confidence,
        "shared_draws": request.same_seed and not _strangers(request),
        "shared_lives": request.shared_lives,
        "changed_settings": list(_changed_settings(request)),
        "movements": describe_movements(moves),
        "largest_moves": largest_moves(moves),
        "concentration": concentration_changes(request),
        "warnings": list(_warnings(request, paths, moves)),
    }
    return as_printed(summary)


def _size(side: Side) -> dict[str, float]:
    held = side.held
    return {
        "policies": len(held),
        "lives": len(side.lives),
        "face": math.fsum(held["face"]),
        "value": side.run.summary["value"],
    }


def _compared(side: Side, measured: Measured) -> ComparedRun:
    run = side.run
    about = {"run": run.path, "as_of": run.as_of, "paths": measured.paths, "seed": run.settings.simulation.seed}
    measures = {key: run.summary.get(key) for key in ("central_value", "mean_value")}
    return record(ComparedRun, about, measures, _size(side), measured.risk)


def _strangers(request: CompareRequest) -> bool:
    """Whether both runs hold lives, and have none in common."""
    return bool(request.before.lives and request.after.lives and not request.shared_lives)


def _changed_settings(request: CompareRequest) -> Iterator[ChangedSetting]:
    before, after = (side.run.settings.model_dump(mode="json") for side in (request.before, request.after))
    for section in _SECTIONS:
        for key, then in before[section].items():
            if (now := after[section][key]) != then and f"{section}.{key}" not in _CHANGE_NO_RESULT:
                yield {"setting": f"{section}.{key}", "before": then, "after": now}
    # A file can change while the setting that names it does not.
    markets = request.before.run.market(), request.after.run.market()
    for name, (then, now) in {"yield curve": map(_rates, markets), "carriers' table": map(_rows, markets)}.items():
        if then != now:
            yield {"setting": name, "before": then, "after": now}


def _rates(market: Market) -> str | None:
    if (curve := market.curve) is None:
        return None
    return ", ".join(f"{x:.3%} at {years:.3g}" for years, x in zip(curve.years, curve.rates, strict=True))


def _rows(market: Market) -> str | None:
    """A short digest of a table's contents, which is enough to tell two tables apart."""
    named = market.carriers.named if market.carriers else {}
    if not (named or market.carrier_spreads):
        return None
    return f"contents {sha256(repr([sorted(named.items()), sorted(market.carrier_spreads.items())]).encode())[:8]}"


def _warnings(request: CompareRequest, paths: ComparedPaths, moves: pd.DataFrame) -> Iterator[str]:
    before, after = request.before.run, request.after.run
    first, second = before.settings.simulation, after.settings.simulation
    kept = moves["policy_id"][moves["movement"] == "kept"]
    renamed = (request.before.policies["life_id"][kept] != request.after.policies["life_id"][kept]).sum()
    if not request.same_seed:
        yield (
            f"The runs do not share draws: their seeds are {first.seed} and {second.seed}. The simulated changes "
            "carry the noise of both, and their standard errors are not paired. Value both with one simulation.seed."
        )
    elif _strangers(request):
        yield (
            "The runs do not share draws of deaths, since they have no life_id in common, so the simulated changes "
            "carry the noise of both. If they hold the same people, give each the same life_id on both tapes."
        )
    elif renamed:
        yield (
            f"Policies with another life_id in the second run ({renamed:,}) do not share draws, which adds noise to "
            "the simulated changes. Give each person the same life_id on both tapes."
        )
    if request.same_seed and first.paths != second.paths:
        yield (
            f"The runs have {first.paths:,} and {second.paths:,} paths. They are compared on the first "
            f"{paths.before.paths:,}, which they share, so the longer run's figures differ from its own summary."
        )
    if before.as_of != after.as_of:
        yield (
            f"The runs are dated {before.as_of} and {after.as_of}, so the changes include the passing of time and "
            "leave out the cash paid and collected in between. To see a trade alone, value both on one date."
        )
