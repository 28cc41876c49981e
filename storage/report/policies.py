"""The workbook's table of policies, with what the later stages found for each."""

import numpy as np
import pandas as pd

from lsmodel.errors import InputError
from lsmodel.valuation import Pool
from lsmodel.valuation.pool import NO_LIFE
from storage.files import read_csv
from storage.report.content import Content
from storage.results.offer import BIDS
from storage.runs.layout import POLICIES
from storage.runs.run import Run
from storage.views.blocks import Table
from storage.views.styles import DATE, HUNDREDTHS, MONEY, PERCENT, TENTHS, TEXT, YES_OR_NO

_FROM_STAGES = {
    "stress": (POLICIES, ["expected_shortfall"]),
    "offer": (BIDS, ["fair_price", "offer_price", "acceptance"]),
}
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
    "expected_shortfall": ("Part of expected shortfall", MONEY),
    "fair_price": ("Fair price", MONEY),
    "offer_price": ("Offer", MONEY),
    "acceptance": ("Chance of acceptance", PERCENT),
}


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
    for stage, (name, columns) in _FROM_STAGES.items():
        if stage in stages:
            if not (path := run.path / stage / name).exists():
                raise InputError(f"{path} is missing; run `lsmodel {stage}` again")
            policies = policies.join(read_csv(path, texts=["policy_id"])[columns])
    return policies


def policy_table(content: Content) -> Table:
    columns = {key: column for key, column in _COLUMNS.items() if key in content.policies}
    return Table("Policies", content.policies, columns, page_rows=0, sheet="Policies", private=True)
