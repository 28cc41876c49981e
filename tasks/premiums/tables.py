"""The files that `lsmodel premiums` writes, as tables that the readers take back."""

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats, Texts
from lsmodel.valuation import Benefits
from lsmodel.valuation.universal_life import Funding
from lsmodel.valuation.universal_life.solving import SolvedLedgers

_TERMS = ("crediting_rate", "premium_load", "monthly_fee", "unit_charge", "surrender_charge", "face", "shadow_rate")


def schedule_table(policy_id: Texts, funding: Funding) -> pd.DataFrame:
    ledger = funding.ledger
    table = {"policy_id": policy_id[ledger.policy], "date": ledger.date, "amount": ledger.premium}
    charges = {"cost_of_insurance": _cents(ledger.cost_of_insurance), "account_value": _cents(ledger.account_value)}
    return pd.DataFrame(table | charges)


def benefits_table(policy_id: Texts, benefits: Benefits) -> pd.DataFrame:
    return pd.DataFrame({"policy_id": policy_id[benefits.policy], "date": benefits.date, "amount": benefits.amount})


def rates_table(ledgers: SolvedLedgers) -> pd.DataFrame:
    """With the terms that change by year, so that as `--rates` it gives the same premiums."""
    rates = ledgers.rates
    terms = {name: getattr(rates, name) for name in _TERMS} | {"corridor_factor": rates.corridor}
    table = {
        "policy_id": ledgers.accounts.policy_id[rates.policy],
        "date": rates.date,
        "rate": rates.rate,
        "extrapolated": np.where(rates.extrapolated, "yes", "no"),
        "printed_account_value": ledgers.printed,
        "reproduced_account_value": _cents(ledgers.reproduced),
        "until": rates.until,
    }
    return pd.DataFrame(table | {name: column for name, column in terms.items() if not np.isnan(column).all()})


def _cents(dollars: Floats) -> Floats:
    return dollars.round(2) + 0.0
