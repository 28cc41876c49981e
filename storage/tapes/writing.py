"""Write a pool as the files from which it is read back the same, with the settings that value it."""

import json
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.valuation import Assumptions, Pool
from lsmodel.valuation.payments import claim_dates
from lsmodel.valuation.pool import NO_LIFE, Records
from storage.io.files import Json, write_bytes, write_csv
from storage.settings import Settings
from storage.tapes.headers.layouts import TAPE
from storage.tapes.headers.parts import SECOND


def write_tape(folder: UPath, pool: Pool, assumptions: Assumptions, settings: Settings) -> dict[str, str]:
    """Give each file that was written, by the option of `lsmodel value` that takes it."""
    share = pool.policies.owned_share
    pool = pool.owning(1 / share)
    ids, reports = pool.policies.policy_id, _stated(pool.reports)
    del reports["life"]
    tables = {
        "policies": _policies(pool, assumptions) | ({"share": share} if (share != 1).any() else {}),
        "les": {"life_id": pool.lives.life_id[pool.reports.life], **reports},
        **{
            name: {"policy_id": ids[dated.policy], "date": dated.date, "amount": dated.amount}
            for name, dated in (("premiums", pool.schedule), ("benefits", pool.benefits))
        },
    }
    files = {}
    for name, columns in tables.items():
        if len(table := pd.DataFrame(columns)):
            write_csv(path := folder / f"{name}.csv", table)
            files["tape" if name == "policies" else name] = str(path)
    write_bytes(config := folder / "lsmodel.toml", _settings_file(settings).encode())
    return files | {"config": str(config)}


def _stated(records: Records) -> dict[str, Any]:
    """The columns that say more than a missing one would."""
    columns = {}
    for column in fields(records):
        values, blank = getattr(records, column.name), column.metadata["default"]
        if blank is None or (pd.notna(values) & (values != np.asarray(blank, values.dtype))).any():
            columns[column.name] = values
    return columns


def _policies(pool: Pool, assumptions: Assumptions) -> dict[str, Any]:
    policies, lives = pool.policies, pool.lives
    columns = {name: x for name, x in _stated(policies).items() if TAPE.has(name)}
    columns["annual_premium"] = policies.annual_premium
    is_claim = ~np.isnat(pool.last_deaths())
    if "paid_date" in columns or (policies.unpaid & is_claim).any():
        # Beside this column, a claim with no date is unpaid.
        is_due = is_claim & ~policies.unpaid & np.isnat(policies.paid_date)
        columns["paid_date"] = np.where(is_due, claim_dates(pool, assumptions), policies.paid_date)
    if policies.ended.any():
        columns["status"] = np.where(policies.ended, "terminated", "")
    is_dated = ~np.isnat(lives.age_date)
    people = pd.DataFrame(
        {
            "life_id": lives.life_id,
            "sex": np.where(lives.female, "F", "M"),
            "smoker": np.where(lives.smoker, "yes", "no"),
            "birth_date": lives.birth_date,
            "current_age": np.where(is_dated, np.nan, lives.age),
            "age_at_le": np.where(is_dated, lives.age, np.nan),
            "le_date": np.where(np.isnan(lives.age), np.datetime64("NaT"), lives.age_date),
            "death_date": lives.death_date,
            "impairment": np.where(lives.impairment == "", None, lives.impairment),  # type: ignore[call-overload]
        }
    )
    for suffix, life in (("", policies.life), (SECOND, policies.life_2)):
        if (life != NO_LIFE).any():
            said = people.reindex(life).dropna(axis="columns", how="all").reset_index(drop=True)
            columns |= dict(said.add_suffix(suffix).items())
    return columns


def _settings_file(settings: Settings) -> str:
    """The settings as TOML, less those for reading the old tape and those that name one trade's policies."""
    one_trade = {"must_take", "must_not_take", "must_sell", "must_keep", "together"}
    left_out: Any = {"tape": True, "buy": one_trade, "sell": one_trade, "simulation": {"precision", "precision_of"}}
    sections = settings.model_dump(mode="json", exclude_defaults=True, exclude_none=True, exclude=left_out)
    lines = ["# The settings on which this pool was chosen."]
    for section, values in sections.items():
        lines += ["", f"[{section}]", *(f"{key} = {_toml(value)}" for key, value in values.items())] if values else []
    return "\n".join(lines) + "\n"


def _toml(value: Json) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    return (
        "[" + ", ".join(map(_toml, value)) + "]" if isinstance(value, list) else json.dumps(value, ensure_ascii=False)
    )
