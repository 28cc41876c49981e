"""Read universal life accounts, with their cost-of-insurance rates or their illustrations."""

from dataclasses import dataclass
from datetime import date
from functools import partial

import numpy as np

from lsmodel.arrays import Bools, Floats, Ints
from lsmodel.errors import InputError, Problem
from lsmodel.valuation import Accounts, InsuranceRates
from lsmodel.valuation.universal_life.months import account_dates
from lsmodel.valuation.universal_life.terms import BENEFIT_DIVISOR, MAXIMUM_BENEFIT
from storage.io.files import Location, Source
from storage.settings import Settings
from storage.settings.premiums import PremiumsSettings
from storage.tapes.headers.account_layouts import ACCOUNTS, ILLUSTRATIONS, MODE_MONTHS, RATES
from storage.tapes.opening import open_file
from storage.tapes.reading import in_order
from storage.tapes.records.illustrations import read_illustrations, read_rates
from storage.tapes.records.links import is_among
from storage.tapes.records.policies import refuse_duplicates
from storage.tapes.records.sheet import Sheet

REFUSAL = "the premiums cannot be worked out"

_NEEDED = ("face", "account_value", "crediting_rate")
_ZERO_IF_BLANK = (
    *("premium_load", "monthly_fee", "unit_charge", "target_account_value", "returned_premiums"),
    *("surrender_charge", "loan", "loan_rate", "guarantee_load"),
)
_OF_A_GUARANTEE = (
    *("guarantee_crediting_rate", "guarantee_load", "guarantee_fee"),
    *("guarantee_end_date", "guarantee_end_age"),
)


@dataclass(frozen=True, eq=False)
class UniversalLife:
    """The `rates` are `Illustrations` if those were read, and `rows` has the place of each in `rates_sheet`."""

    accounts: Accounts
    rates: InsuranceRates
    warnings: tuple[Problem, ...]
    rows: Ints
    accounts_sheet: Sheet
    rates_sheet: Sheet
    sources: tuple[Source, ...]


def read_universal_life(
    accounts: Location,
    rates: Location | None = None,
    *,
    illustrations: Location | None = None,
    settings: Settings,
    as_of: date,
) -> UniversalLife:
    """Read the accounts with their rates or their illustrations, or refuse them with every problem."""
    by_year = illustrations if rates is None else rates
    if by_year is None or (rates is not None and illustrations is not None):
        raise InputError("the accounts need either --rates or --illustrations, and not both")
    layout, read_years = (ILLUSTRATIONS, read_illustrations) if rates is None else (RATES, read_rates)
    problems: list[Problem] = []
    one_workbook = str(accounts) == str(by_year)
    opened = partial(open_file, settings=settings.tape, as_of=as_of, problems=problems)
    main, other = opened(accounts, ACCOUNTS, also=(layout,) if one_workbook else ()), None
    if main is not None:
        read = _accounts(main.sheet, settings.premiums)
        other = opened(by_year, layout, known=is_among(read.policy_id), also=(ACCOUNTS,) if one_workbook else ())
        if other is not None:
            costs, rows = read_years(other.sheet, main.sheet, read, account_dates(read, as_of))
    found = in_order(problems, [accounts, by_year])
    if main is None or other is None or any(problem.severity == "error" for problem in found):
        raise InputError(REFUSAL, found)
    return UniversalLife(read, costs, found, rows, main.sheet, other.sheet, (main.source, other.source))


def _accounts(sheet: Sheet, settings: PremiumsSettings) -> Accounts:
    policy_id = sheet.texts("policy_id")
    refuse_duplicates(sheet, policy_id)
    sheet.require(*_NEEDED)
    option, day, mode = sheet.choices("benefit_option"), sheet.dates("account_date"), sheet.choices("pay_mode")
    sheet.refuse(day > np.datetime64(sheet.as_of), "account_date", f"it is after the valuation date, {sheet.as_of}")
    amounts = {name: np.nan_to_num(sheet.numbers(name)) for name in (*_NEEDED, *_ZERO_IF_BLANK)}
    returning, statutory = option == "return-of-premium", sheet.choices("corridor") == "statutory"
    sheet.refuse(
        (amounts["returned_premiums"] > 0) & ~returning, "returned_premiums", _needs("return-of-premium option")
    )
    sheet.refuse(statutory & sheet.given("corridor_factor"), "corridor_factor", "the corridor is statutory already")
    sheet.warn_once(
        (amounts["loan"] > 0) & ~sheet.given("loan_rate"),
        "loan",
        "the loan gathers no interest, which understates the premiums; give a loan_rate, or 0 if the interest is paid",
    )
    return Accounts.of(
        policy_id=policy_id,
        account_date=day,
        benefit_divisor=np.nan_to_num(sheet.numbers("benefit_divisor"), nan=BENEFIT_DIVISOR),
        increasing=option == "increasing",
        returns_premiums=returning,
        maximum_benefit=np.nan_to_num(sheet.numbers("maximum_benefit"), nan=MAXIMUM_BENEFIT),
        daily_interest=sheet.choices("interest_days") == "actual",
        fees_last=sheet.choices("fees_last") == "yes",
        surrender_charge_end=sheet.dates("surrender_charge_end"),
        corridor=np.nan_to_num(sheet.numbers("corridor_factor")),
        statutory_corridor=statutory,
        pay_months=[MODE_MONTHS[own or settings.mode] for own in mode],
        cushion_months=np.nan_to_num(sheet.numbers("cushion_months"), nan=settings.cushion_months),
        guarantee_end_date=sheet.dates("guarantee_end_date"),
        **amounts,
        **_guarantees(sheet),
    )


def _guarantees(sheet: Sheet) -> dict[str, Floats | Bools]:
    """A guarantee_premium of 0 is how some files say that there is no guarantee."""
    minimum, balance, shadow_value = map(
        sheet.numbers, ("guarantee_premium", "guarantee_balance", "shadow_account_value")
    )
    cumulative, shadow = minimum > 0, ~np.isnan(shadow_value)
    sheet.refuse(cumulative & shadow, "guarantee_premium", "the policy has a shadow account too; keep one guarantee")
    sheet.refuse(
        cumulative & ~shadow & ~sheet.given("guarantee_balance"),
        "guarantee_premium",
        "it needs a guarantee_balance: the premiums paid to date less the minimum to date, which may be 0 or less",
    )
    lacking = ~sheet.given("guarantee_premium", "shadow_account_value")
    for name in ("guarantee_balance", *_OF_A_GUARANTEE):
        sheet.refuse(lacking & sheet.given(name), name, _needs("guarantee_premium or a shadow_account_value"))
    return {
        "guarantee_balance": np.where(cumulative, balance, shadow_value),
        "guarantee_fee": np.nan_to_num(minimum) / 12 + np.nan_to_num(sheet.numbers("guarantee_fee")),
        "guarantee_interest": np.nan_to_num(sheet.numbers("guarantee_crediting_rate")),
        "guarantee_end_age": sheet.numbers("guarantee_end_age"),
        "shadow": shadow,
        "catch_up": sheet.choices("guarantee_catch_up") != "no",
    }


def _needs(what: str) -> str:
    return f"it changes nothing without a {what}"
