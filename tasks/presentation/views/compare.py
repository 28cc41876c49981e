"""A comparison of two runs: what differs between them, and what that changes."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from storage.results.compare import CompareSummary
from tasks.presentation.blocks import Block, Remark, Table
from tasks.presentation.styles import COUNT, GENERAL, MONEY, PERCENT, TENTHS, TEXT, level

_MEASURES = {"central_value": ("Central value", MONEY), "mean_value": ("Its mean over the error in the LEs", MONEY)}
_SIDES = {"before": "Before", "after": "After", "change": "Change"}


def comparison(summary: CompareSummary) -> Iterator[Block]:
    yield from (Remark(warning, alert=True) for warning in summary["warnings"])
    yield Table(
        "Settings that differ",
        [
            {"setting": row["setting"], "before": _setting(row["before"]), "after": _setting(row["after"])}
            for row in summary["changed_settings"]
        ],
        {"setting": ("Setting", TEXT), "before": ("Before", TEXT), "after": ("After", TEXT)},
        private=True,
    )
    error = "Paired standard error" if summary["shared_draws"] else "Standard error"
    sides = {side: (header, GENERAL) for side, header in _SIDES.items()}
    yield Table("The pool", list(_figures(summary)), {"figure": ("", TEXT), **sides, "error": (error, MONEY)})
    yield Table(
        "The change in value, by what became of each policy",
        [row | {"movement": row["movement"].capitalize()} for row in summary["movements"] if row["policies"]],
        {
            "movement": ("Policies", TEXT),
            "policies": ("Count", COUNT),
            "face_change": ("Change in face", MONEY),
            "value_change": ("Change in value", MONEY),
            "price": ("Price on the tape", MONEY),
        },
    )
    yield Table(
        "The policies that moved most",
        [row | {"movement": row["movement"].capitalize()} for row in summary["largest_moves"]],
        {
            "policy_id": ("Policy", TEXT),
            "movement": ("", TEXT),
            "before": ("Before", MONEY),
            "after": ("After", MONEY),
            "value_change": ("Change", MONEY),
        },
        private=True,
    )
    yield Table("Concentration of face", list(_concentration(summary)), {"figure": ("", TEXT), **sides})


def _setting(value: object) -> str:
    return "not set" if value is None else json.dumps(value)


def _figures(summary: Mapping[str, Any]) -> Iterator[dict[str, object]]:
    confidence = summary["confidence"]
    labels = {
        "policies": ("Policies held", COUNT),
        "lives": ("Lives", COUNT),
        "face": ("Face", MONEY),
        "value": ("Value", MONEY),
        **(_MEASURES if any(summary[x].get("mean_value") != summary[x].get("central_value") for x in _SIDES) else {}),
        "mean": ("Simulated mean", MONEY),
        "std": ("Standard deviation", MONEY),
        "tail_value": (f"{level(1 - confidence)} quantile", MONEY),
        "expected_shortfall": (f"Expected shortfall at {level(confidence)}", MONEY),
        "premium_reserve": (f"Premium reserve at {level(confidence)}", MONEY),
    }
    for key, (label, style) in labels.items():
        figures = {side: style(summary[side][key]) for side in _SIDES}
        yield {"figure": label, **figures, "error": summary["std_errors"].get(key, "")}


def _concentration(summary: Mapping[str, Any]) -> Iterator[dict[str, object]]:
    for by, found in summary["concentration"].items():
        labels = {
            "largest_share_of_face": (f"Share of the largest {by}", PERCENT),
            "effective_count": (f"Effective count by {by}", TENTHS),
        }
        for key, (label, style) in labels.items():
            if found["before"][key] is not None or found["after"][key] is not None:
                yield {"figure": label} | {side: style(found[side][key]) for side in _SIDES}
