"""Write a synthetic pool as the files that a user would bring."""

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.errors import InputError
from lsmodel.valuation import Pool
from storage.files import write_bytes, write_csv
from storage.settings.template import settings_template

TAPE, PREMIUMS, CONFIG = "policies.csv", "premiums.csv", "lsmodel.toml"


def write_sample(folder: UPath, pool: Pool, *, overwrite: bool) -> None:
    """`pool` has single lives, with one report each."""
    if folder.is_file():
        raise InputError(f"{folder} is a file, not a folder")
    if not overwrite and (taken := [name for name in (TAPE, PREMIUMS, CONFIG) if (folder / name).exists()]):
        raise InputError(f"{folder} already has {', '.join(taken)}; choose another --out, or add --overwrite")
    policies, schedule = pool.policies, pool.schedule
    lives, reports = pool.lives.take(policies.life), pool.reports.take(policies.life)
    tape = {
        "policy_id": policies.policy_id,
        "life_id": lives.life_id,
        "sex": np.where(lives.female, "F", "M"),
        "smoker": np.where(lives.smoker, "yes", "no"),
        "age": lives.age.astype(int),
        "le_months": reports.le_months.astype(int),
        "face": policies.face.astype(int),
        "annual_premium": policies.annual_premium.astype(int),
        "impairment": lives.impairment,
        "carrier": policies.carrier,
        "purchase_price": policies.purchase_price.astype(int),
    }
    payments = {"policy_id": policies.policy_id[schedule.policy], "date": schedule.date, "amount": schedule.amount}
    write_csv(folder / TAPE, pd.DataFrame(tape))
    write_csv(folder / PREMIUMS, pd.DataFrame(payments))
    write_bytes(folder / CONFIG, ("# This folder's pool is synthetic.\n" + settings_template()).encode())
