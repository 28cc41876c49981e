"""Write a synthetic pool as the files that a user would bring."""

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.errors import InputError
from lsmodel.valuation import Pool
from storage.io.files import write_bytes, write_csv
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
    }
    price = "purchase_price" if np.isnan(policies.asking_price).all() else "asking_price"
    tape[price] = getattr(policies, price).astype(int)
    has_history = not np.isnat(policies.purchase_date).all()
    if has_history:
        tape |= {
            "le_date": reports.le_date,
            "underwriter": reports.underwriter,
            "purchase_date": policies.purchase_date,
            "premiums_paid": policies.premiums_paid.astype(int),
            "death_date": lives.death_date,
            "paid_date": policies.paid_date,
            "disposal_date": policies.disposal_date,
            "sale_price": policies.sale_price,
        }
    payments = {"policy_id": policies.policy_id[schedule.policy], "date": schedule.date, "amount": schedule.amount}
    # A plain `age` beside old reports could be taken for today's.
    write_csv(folder / TAPE, pd.DataFrame(tape).rename(columns={"age": "age_at_le"} if has_history else {}))
    write_csv(folder / PREMIUMS, pd.DataFrame(payments))
    settings = settings_template().replace("\n# strict = false\n", "\nstrict = true\n")
    settings = settings.replace('\n# history = "ssa-2007"\n', '\nhistory = "ssa-2019"\n')
    if has_history:
        settings = settings.replace('\n# experience = "none"\n', '\nexperience = "tape"\n')
    write_bytes(folder / CONFIG, f"# This folder's pool is synthetic.\n{settings}".encode())
