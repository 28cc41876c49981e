"""Write a synthetic pool as the files that a user would bring."""

import re
from typing import Any

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.arrays import Ints
from lsmodel.errors import InputError
from lsmodel.valuation import Pool
from lsmodel.valuation.pool import NO_LIFE
from storage.io.files import write_bytes, write_csv
from storage.settings.template import settings_template

TAPE, PREMIUMS, CONFIG = "policies.csv", "premiums.csv", "lsmodel.toml"
_TERMS = ("servicing_fee", "retained_benefit", "loan", "maturity_age", "premium_growth", "premium_end_age")


def write_sample(folder: UPath, pool: Pool, *, overwrite: bool) -> None:
    """`pool` has one report for each life."""
    if folder.is_file():
        raise InputError(f"{folder} is a file, not a folder")
    if not overwrite and (taken := [name for name in (TAPE, PREMIUMS, CONFIG) if (folder / name).exists()]):
        raise InputError(f"{folder} already has {', '.join(taken)}; choose another --out, or add --overwrite")
    policies, schedule = pool.policies, pool.schedule
    has_history = not np.isnat(policies.purchase_date).all()
    first = _insured(pool, policies.life, has_history=has_history)
    tape: dict[str, Any] = {
        "policy_id": policies.policy_id,
        **dict(list(first.items())[:5]),
        "face": policies.face.astype(int),
        "annual_premium": policies.annual_premium.astype(int),
        "impairment": first["impairment"],
        "carrier": policies.carrier,
    }
    price = "purchase_price" if np.isnan(policies.asking_price).all() else "asking_price"
    tape[price] = getattr(policies, price).astype(int)
    if has_history:
        tape |= {
            "le_date": first["le_date"],
            "underwriter": first["underwriter"],
            "purchase_date": policies.purchase_date,
            "premiums_paid": policies.premiums_paid.astype(int),
            "death_date": first["death_date"],
            "paid_date": policies.paid_date,
            "disposal_date": policies.disposal_date,
            "sale_price": policies.sale_price,
        }
    terms = {name: pd.Series(getattr(policies, name)) for name in _TERMS}
    tape |= {name: column.convert_dtypes() for name, column in terms.items() if (column > 0).any()}
    if "premium_growth" in tape:
        tape["premium_date"] = policies.premium_date
    if (joint := policies.life_2 != NO_LIFE).any():
        second = _insured(pool, policies.partner, has_history=has_history)
        tape |= {f"{name}_2": pd.Series(column).where(joint).convert_dtypes() for name, column in second.items()}
    payments = {"policy_id": policies.policy_id[schedule.policy], "date": schedule.date, "amount": schedule.amount}
    write_csv(folder / TAPE, pd.DataFrame(tape))
    write_csv(folder / PREMIUMS, pd.DataFrame(payments))
    settings = settings_template().replace("\n# strict = false\n", "\nstrict = true\n")
    settings = settings.replace('\n# history = "ssa-2007"\n', '\nhistory = "ssa-2019"\n')
    settings = re.sub("\n# cube_paths =.*", "\ncube_paths = 250", settings)
    if has_history:
        settings = settings.replace('\n# experience = "none"\n', '\nexperience = "tape"\n')
    write_bytes(folder / CONFIG, f"# This folder's pool is synthetic.\n{settings}".encode())


def _insured(pool: Pool, life: Ints, *, has_history: bool) -> dict[str, Any]:
    """The columns of one life of each policy. A plain `age` beside old reports could be taken for today's."""
    lives, reports = pool.lives.take(life), pool.reports.take(life)
    past = {"le_date": reports.le_date, "underwriter": reports.underwriter, "death_date": lives.death_date}
    return {
        "life_id": lives.life_id,
        "sex": np.where(lives.female, "F", "M"),
        "smoker": np.where(lives.smoker, "yes", "no"),
        "age_at_le" if has_history else "age": lives.age.astype(int),
        "le_months": reports.le_months.astype(int),
        "impairment": lives.impairment,
    } | (past if has_history else {})
