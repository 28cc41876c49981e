"""Each policy's part in the pool's risk, and how much of the pool rests on one life, carrier or impairment."""

import pandas as pd

from lsmodel.arrays import Floats
from lsmodel.valuation import Pool
from storage.results.stress import Concentration, TailPolicy
from tasks.stress.attribution import Contributions
from tasks.stress.base import Central

_GROUPINGS = {"life": "life_id", "carrier": "carrier", "impairment": "impairment"}
_AMOUNTS = ["face", "value", "expected_shortfall"]
_LARGEST_SHOWN = 10


def policy_labels(pool: Pool, face: Floats) -> pd.DataFrame:
    """What each policy is grouped by, and its face. A policy on two lives goes under the first."""
    policies = pool.policies
    about = {
        "policy_id": policies.policy_id,
        "life_id": pool.lives.life_id[policies.life],
        "carrier": policies.carrier,
        "impairment": pool.lives.impairment[policies.life],
        "face": face,
    }
    return pd.DataFrame(about)


def policy_table(pool: Pool, central: Central, contributions: Contributions) -> pd.DataFrame:
    values, labels = central.values, policy_labels(pool, central.face)
    return labels.assign(value=values.value, **contributions.columns(), le_months=values.le_months)


def concentration_table(policies: pd.DataFrame) -> pd.DataFrame:
    """A row for each life, carrier and impairment; within each kind, the largest face comes first.

    Carriers and impairments that differ only in case are one, as they are to a scenario's filter.
    """
    tables, ordered = [], policies.sort_values("policy_id")
    amounts = [amount for amount in _AMOUNTS if amount in policies]
    for by, column in _GROUPINGS.items():
        names = ordered[column]
        groups = ordered.groupby(names if by == "life" else names.groupby(names.map(str.lower)).transform("first"))
        table = groups[amounts].sum().assign(policies=groups.size()).rename_axis("name").reset_index()
        shares = {f"share_of_{amount}": table[amount] / table[amount].sum() for amount in amounts}
        tables.append(table.assign(by=by, **shares).sort_values("face", ascending=False, kind="stable"))
    whole = pd.concat(tables, ignore_index=True)
    return whole[["by", "name", "policies", *amounts, *shares]]


def describe_concentration(table: pd.DataFrame) -> dict[str, Concentration]:
    """The effective count is the number of equal groups that would be as concentrated: one over Herfindahl's index."""
    kinds = {by: table[table["by"] == by].drop(columns="by") for by in _GROUPINGS}
    return {
        by: {
            "count": len(rows),
            "effective_count": 1 / index if (index := (rows["share_of_face"] ** 2).sum()) else None,
            "largest": rows.head(_LARGEST_SHOWN).to_dict("records"),
        }
        for by, rows in kinds.items()
    }


def describe_contributions(policies: pd.DataFrame) -> list[TailPolicy]:
    ranked = policies.sort_values(["expected_shortfall", "policy_id"], ascending=[False, True])
    return list(ranked.head(_LARGEST_SHOWN)[["policy_id", *_AMOUNTS]].to_dict("records"))
