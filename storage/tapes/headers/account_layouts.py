"""The columns of universal life accounts, rates and illustrations, and the names that carriers print."""

from dataclasses import replace

from lsmodel.valuation.universal_life import BENEFIT_DIVISOR
from storage.tapes.cells import kinds, limits
from storage.tapes.headers.layouts import FACE, POLICY_ID, TAPE, Field, Layout

MODE_MONTHS = {"monthly": 1, "quarterly": 3, "semiannual": 6, "annual": 12}

_A_MONTH = {period: times / 12 for period, times in kinds.PERIODS.items()} | {"per1000": 1.0}
_PER_THOUSAND = kinds.Number("a month per 1,000", "0 to 1,000 a month for each 1,000", 1000, units=_A_MONTH)
_LOAD = kinds.Number("a share", "a share from 0 to 90%, such as 0.06 or 6%", 0.9, units=kinds.SHARE.units)
_DIVISOR = kinds.Number("a factor", f"a factor from 1 to 1.02, such as {BENEFIT_DIVISOR}", 1.02, 1)
_CORRIDOR = kinds.Number("a factor", "a factor from 1 to 10, such as 1.05 or 105%", 10, 1, units=kinds.SHARE.units)
_BALANCE = replace(kinds.MONEY, expected="an amount in dollars", least=-limits.MOST_DOLLARS)
_NIL = dict.fromkeys(("lapse", "lapsed", "lapses", "nil"), 0.0)
_PRINTED, _PRINTED_BALANCE = replace(kinds.MONEY, words=_NIL), replace(_BALANCE, words=_NIL)
_OPTION = kinds.Choice(
    {
        "level": "level|(option)?[a1]",
        "increasing": "increasing|(option)?[b2]",
        "return-of-premium": "returnofpremiums?|rop|(option)?[c3]",
    }
)
_YES_OR_NO = kinds.Choice({"yes": "y|yes|true|1", "no": "n|no|false|0"})


def _printed(*names: str) -> str:
    """The headers that carriers print. They call a ledger's non-guaranteed values "current" ones."""
    forms = ("{}", "non guaranteed {}", "current {}", "end of year {}", "eoy {}", "year end {}")
    return ", ".join(form.format(name) for form in forms for name in names)


_CHARGES = (
    Field("crediting_rate", kinds.GROWTH, "credited rate, current crediting rate"),
    Field("premium_load", _LOAD, "load, premium expense charge"),
    Field("monthly_fee", kinds.MONEY, "monthly policy fee, monthly admin fee"),
    Field("unit_charge", _PER_THOUSAND, "per unit charge, per thousand charge"),
    Field("surrender_charge", kinds.MONEY, "surrender charges"),
    Field("corridor_factor", _CORRIDOR, "corridor percentage"),
)
_ACCOUNT = (
    FACE,
    Field("account_value", kinds.MONEY, "av, accumulation value, accumulated value"),
    *_CHARGES,
    Field("target_account_value", kinds.MONEY, "target av, minimum account value"),
    Field("benefit_divisor", _DIVISOR, "nar divisor"),
    Field("benefit_option", _OPTION, "death benefit option, db option"),
    Field("account_date", kinds.DATE, "account value date, av date"),
    Field("returned_premiums", kinds.MONEY),
    Field("maximum_benefit", kinds.FACE, "maximum death benefit"),
    Field("interest_days", kinds.Choice({"twelfths": "twelfths|30/?360", "actual": "actual(/?365)?|daily"})),
    Field("fees_last", _YES_OR_NO),
    Field("surrender_charge_end", kinds.DUE_DATE, "surrender charge end date"),
    Field("corridor", kinds.Choice({"statutory": "statutory|gpt|guideline(premium(test)?)?|7702", "none": "none|no"})),
    Field("loan_rate", kinds.GROWTH, "loan interest rate, loan interest"),
    Field("pay_mode", kinds.MODE),
    Field("cushion_months", kinds.Number("months", "0 to 12 months", 12), "cushion"),
    Field("guarantee_premium", kinds.YEARLY_MONEY, "no lapse premium, nlg premium, no lapse guarantee premium"),
    Field("guarantee_balance", _BALANCE, "no lapse balance, nlg balance"),
    Field("shadow_account_value", _BALANCE, "shadow account, shadow value, no lapse account value"),
    Field("guarantee_crediting_rate", kinds.GROWTH, "shadow crediting rate"),
    Field("guarantee_load", _LOAD, "shadow load, shadow premium load"),
    Field("guarantee_fee", kinds.MONEY, "shadow fee, shadow monthly fee"),
    Field("guarantee_end_date", kinds.DUE_DATE, "nlg end date, guarantee expiry date"),
    Field("guarantee_end_age", kinds.AGE, "nlg end age"),
    Field("guarantee_catch_up", _YES_OR_NO, "catch up"),
)
_SHADOW_RATE = Field("shadow_rate", _PER_THOUSAND, "shadow coi rate, no lapse coi rate")
_OF_A_TAPE = [field for field in TAPE.fields[1:] if field.name not in {own.name for own in _ACCOUNT}]

ACCOUNTS = Layout(
    "accounts",
    (POLICY_ID, *_OF_A_TAPE, *_ACCOUNT),
    needed=(("policy_id",), ("face",), ("account_value",), ("crediting_rate",)),
    most_rows=limits.MOST_POLICIES,
    proof=("crediting_rate",),
    summed="face",
)
"""It may be a tape as well, and has a tape's loan and ages."""

RATES = Layout(
    "rates",
    (
        POLICY_ID,
        Field("date", kinds.DUE_DATE, "from, start date, effective date"),
        Field("rate", _PER_THOUSAND, "coi rate, coi, cost of insurance rate"),
        Field("until", kinds.DUE_DATE),
        *_CHARGES,
        _SHADOW_RATE,
        Field("face", kinds.FACE),
        Field("extrapolated", _YES_OR_NO),
    ),
    needed=(("policy_id",), ("date",), ("rate",)),
    most_rows=limits.MOST_PAYMENTS,
    proof=("date",),
    ours=("printed_account_value", "reproduced_account_value"),
)
ILLUSTRATIONS = Layout(
    "illustrations",
    (
        POLICY_ID,
        Field("date", kinds.DUE_DATE, "from, start date, year start, year beginning, anniversary, anniversary date"),
        Field("policy_year", kinds.Number("years", "a policy year from 1 to 130", 130, 1), "year, yr, end of year"),
        Field("age", kinds.AGE, "attained age, insured age, end of year age"),
        Field(
            "premium",
            _PRINTED,
            "premium outlay, annual premium, annualized premium, annual premium outlay, annualized premium outlay, "
            "planned premium, planned annual premium, premiums, premium paid, gross premium, outlay",
        ),
        Field("premium_mode", kinds.MODE, "mode, payment mode, billing mode, premium frequency"),
        Field(
            "account_value",
            _PRINTED_BALANCE,
            _printed("account value", "accumulation value", "accumulated value", "policy value", "fund value", "av"),
        ),
        Field(
            "surrender_value",
            _PRINTED_BALANCE,
            _printed(
                "surrender value", "cash surrender value", "net surrender value", "net cash surrender value", "csv"
            ),
        ),
        Field("death_benefit", _PRINTED, _printed("death benefit", "net death benefit", "total death benefit", "db")),
        Field("withdrawal", kinds.MONEY, "withdrawals, partial surrender, partial surrenders, new loan, new loans"),
        *_CHARGES,
        _SHADOW_RATE,
    ),
    needed=(("policy_id",), ("date", "policy_year"), ("premium",), ("account_value",), ("death_benefit",)),
    most_rows=limits.MOST_PAYMENTS,
    proof=("date", "policy_year"),
)
