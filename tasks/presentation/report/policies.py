"""The table of policies, with what the later stages found for each."""

from collections.abc import Iterator
from dataclasses import fields

import numpy as np
import pandas as pd

from lsmodel.errors import InputError
from lsmodel.returns.policies import PolicyReturns
from lsmodel.valuation import Pool
from lsmodel.valuation.pool import NO_LIFE
from lsmodel.valuation.values import GONE
from storage.io.files import read_csv
from storage.results.layout import POLICIES
from storage.results.offer import BIDS
from storage.runs.run import Run
from tasks.presentation.blocks import Block, Remark, Table
from tasks.presentation.report.content import Content
from tasks.presentation.styles import DATE, HUNDREDTHS, MONEY, PERCENT, TENTHS, TEXT, YES_OR_NO

_FROM_STAGES = {
    "stress": (POLICIES, ["expected_shortfall"]),
    "offer": (BIDS, ["fair_price", "offer_price", "acceptance"]),
}
_RETURNS = [field.name for field in fields(PolicyReturns)]
_COLUMNS = {
    "policy_id": ("Policy", TEXT),
    "status": ("Status", TEXT),
    "face": ("Face", MONEY),
    "value": ("Value", MONEY),
    "benefit_value": ("Value of benefits", MONEY),
    "premium_value": ("Value of premiums", MONEY),
    "deterministic_value": ("Value with death at the LE", MONEY),
    "le_months": ("Remaining LE, months", TENTHS),
    "multiplier": ("Multiplier", HUNDREDTHS),
    "life_id": ("Life", TEXT),
    "life_id_2": ("Second life", TEXT),
    "sex": ("Sex", TEXT),
    "smoker": ("Smoker", YES_OR_NO),
    "age": ("Age", TENTHS),
    "impairment": ("Impairment", TEXT),
    "carrier": ("Carrier", TEXT),
    "purchase_price": ("Purchase price", MONEY),
    "purchase_date": ("Purchase date", DATE),
    "premiums_since_purchase": ("Premiums and fees since purchase", MONEY),
    "premium_source": ("Their source", TEXT),
    "cost": ("Cost", MONEY),
    "ended_by": ("Ended by", TEXT),
    "proceeds": ("Proceeds", MONEY),
    "unrealised_gain": ("Unrealised gain", MONEY),
    "realised_gain": ("Realised gain", MONEY),
    "irr_since_purchase": ("IRR since purchase", PERCENT),
    "no_irr_reason": ("Why it has no IRR", TEXT),
    "asking_price": ("Asking price", MONEY),
    "irr_at_asking_price": ("Forward IRR at the asking price", PERCENT),
    "stop_paying_date": ("Best date to stop paying", DATE),
    "stop_paying_gain": ("What stopping adds", MONEY),
    "expected_shortfall": ("Part of expected shortfall", MONEY),
    "fair_price": ("Fair price", MONEY),
    "offer_price": ("Offer", MONEY),
    "acceptance": ("Chance of acceptance", PERCENT),
    "trade": ("Trade", TEXT),
}
_ON_PAGE = (
    *("policy_id", "status", "face", "value", "asking_price", "expected_shortfall"),
    *("age", "le_months", "carrier", "impairment", "trade"),
)
MOST_ON_PAGE = 2_000


def read_policies(run: Run, pool: Pool, stages: list[str]) -> pd.DataFrame:
    """The run's `policies.csv`, with some columns from the files of those `stages` that have a row a policy.

    All are in the tape's order.
    """
    terms, lives = pool.policies, pool.lives.take(pool.policies.life)
    policies = run.policies().assign(
        policy_id=terms.policy_id,
        life_id=lives.life_id,
        life_id_2=np.where(terms.life_2 == NO_LIFE, "", pool.lives.life_id[terms.life_2]),
        impairment=lives.impairment,
        carrier=terms.carrier,
        purchase_date=terms.purchase_date.astype(object),
    )
    if "stop_paying_date" in policies:
        policies["stop_paying_date"] = (
            pd.to_datetime(policies["stop_paying_date"]).to_numpy("datetime64[D]").astype(object)
        )
    for stage, (name, columns) in _FROM_STAGES.items():
        if stage in stages:
            if not (path := run.path / stage / name).exists():
                raise InputError(f"{path} is missing; run `lsmodel {stage}` again")
            policies = policies.join(read_csv(path, texts=["policy_id"])[columns])
    return policies


def policy_tables(content: Content) -> Iterator[Block]:
    """The workbook's has every policy and column, but for those of returns in which no policy has anything."""
    policies = content.policies
    trades = {name: side for side in ("buy", "sell") for name in content.stages.get(side, {}).get("chosen", ())}
    if trades:
        policies = policies.assign(trade=policies["policy_id"].map(trades).fillna(""))
    empty = {key for key in _RETURNS if key in policies and policies[key].isna().all()}
    columns = {key: column for key, column in _COLUMNS.items() if key in policies and key not in empty}
    yield Table("Policies", policies, columns, page_rows=0, sheet="Policies", private=True)

    shown = _most_notable(policies)
    filled = [key for key in _ON_PAGE if key in columns and shown[key].replace("", None).notna().any()]
    on_page = {key: columns[key] for key in filled}
    title = "Every policy on the tape" if len(shown) == len(policies) else f"{len(shown):,} of the policies"
    yield Table(title, shown, on_page, len(shown), searchable=True, private=True, page_only=True)
    if len(shown) < len(policies):
        yield Remark(
            f"The tape has {len(policies):,} policies. These are the ones of the greatest face and of the greatest and "
            "least value, and the largest in any trade. The workbook has them all.",
            private=True,
            page_only=True,
        )


def _most_notable(policies: pd.DataFrame) -> pd.DataFrame:
    """As many as the page holds, with the most valuable first."""
    face, value = policies["face"].where(~policies["status"].isin(GONE), 0), policies["value"]
    orders = [-face, -value, value, *([-face.where(policies["trade"] != "")] if "trade" in policies else [])]
    place = np.fmin.reduce([order.rank(method="first").to_numpy() for order in orders])
    notable = policies.iloc[np.argsort(place, kind="stable")[:MOST_ON_PAGE]]
    return notable.sort_values(["value", "policy_id"], ascending=[False, True])
