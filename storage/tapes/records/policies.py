"""Read the terms of each policy."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats, Texts
from lsmodel.dates import month_of, years_between
from lsmodel.valuation import Policies, Pool
from lsmodel.valuation.ages import exact_age, months_until_age
from storage.tapes.headers.layouts import TAPE
from storage.tapes.headers.parts import parts_of
from storage.tapes.records.lives import InsuredRows
from storage.tapes.records.premium_runs import mode_months, stated_months, usual_months
from storage.tapes.records.sheet import Sheet
from storage.tapes.records.units import NET

_AGE_SLACK_YEARS = 1.5
_READ = {field.name for field in TAPE.fields}
_NUMBERS = {x.name: x.metadata["default"] for x in fields(Policies) if x.metadata["dtype"] is float and x.name in _READ}
"""A policy's numbers that a tape can give, each with what a blank stands for."""
_DATES = [x.name for x in fields(Policies) if x.metadata["dtype"] == "datetime64[D]" and x.name in _READ]


def refuse_duplicates(sheet: Sheet, policy_id: Texts) -> None:
    codes = pd.factorize(policy_id)[0]
    first = np.unique(codes, return_index=True)[1][codes]
    repeated = (first < np.arange(len(sheet))) & ~sheet.faulty("policy_id")
    sheet.refuse(
        repeated, "policy_id", lambda at: f"duplicate id {policy_id[at]!r}: row {sheet.rows[first[at]]} has it"
    )


def _already_deducted(sheet: Sheet, terms: dict[str, Floats]) -> Floats:
    """What a net face has lost: the loan and the retained benefit, or the one of them that its header names."""
    heading, names = sheet.headings["face"], {"loan": "loan", "retained": "retained_benefit"}
    lost = [name for idea, name in names.items() if idea in parts_of(heading.header).ideas] or list(names.values())
    deducted: Floats = np.sum([terms[name] for name in lost], axis=0)
    message = (
        f"it says net, so {deducted.sum():,.0f} dollars of {' and '.join(x for x in lost if terms[x].any())} are not "
        "taken off again; set tape.units.face to net if that is right, or else to gross"
    )
    sheet.warn_once((deducted > 0) & (NET not in heading.stated), "face", message)
    return deducted


def with_maturity_dates(sheet: Sheet, pool: Pool) -> Pool:
    """A date of maturity becomes the age of the younger life that ends cover in the same month."""
    policies, day, as_of = pool.policies, sheet.dates("maturity_date"), sheet.as_of
    ages = exact_age(pool.lives, as_of)
    younger = np.where(ages[policies.partner] < ages[policies.life], policies.partner, policies.life)
    age = np.round(12 * (ages[younger] + years_between(as_of, day))) / 12
    month = month_of(np.where(np.isnat(day), np.datetime64(as_of), day - np.timedelta64(1, "D")), as_of) + 1
    age = np.round(12 * age + month - months_until_age(pool.lives.take(younger), age, as_of)) / 12
    given, extended = sheet.given("maturity_age"), sheet.given("coverage_end_age")
    apart = given & (np.abs(age - sheet.numbers("maturity_age")) > _AGE_SLACK_YEARS)
    sheet.warn_once(apart, "maturity_date", "the maturity_age disagrees with it, and is used")
    past = (day <= np.datetime64(as_of)) & ~given & ~extended & np.isnat(pool.last_deaths())
    sheet.warn_once(past, "maturity_date", "cover has ended by this date; if it is that of a death, give a death_date")
    paid_up = np.where(~given & extended & (age < policies.maturity_age), age, np.nan)
    maturity, premium_end = (
        np.where(given | extended, policies.maturity_age, age),
        np.fmin(policies.premium_end_age, paid_up),
    )
    return replace(pool, policies=replace(policies, maturity_age=maturity, premium_end_age=premium_end))


def _payments_a_year(sheet: Sheet) -> Floats:
    """For a premium whose header names no period: by its row's mode, or else by the settings."""
    modes, given = mode_months(sheet), sheet.given("annual_premium")
    months = np.where(modes > 0, modes, usual_months(sheet))
    unknown = given & (months == 0) & ~sheet.faulty("premium_mode")
    if "premium_mode" in sheet.cells or "modal" in parts_of(sheet.headings["annual_premium"].header).ideas:
        sheet.refuse(unknown, "annual_premium", "give the premium's mode, or set tape.premium_period")
    else:
        message = "it names no period, and is read as a year's; tape.premium_period can say which it is"
        sheet.warn_once(unknown, "annual_premium", message)
    if months.any():
        sheet.read_as["annual_premium"] += ", times the payments in a year"
    return 12 / np.where(months > 0, months, 12)


def _bids(sheet: Sheet) -> Floats:
    """No value depends on a bid, so one that cannot be read is only warned of, and counts as none."""
    apart = replace(sheet, problems=[], faults={})
    bids = apart.numbers("bid_price")
    sheet.problems += [replace(problem, severity="warning") for problem in apart.problems]
    return np.where(apart.faulty("bid_price"), np.nan, bids)


def read_policies(
    sheet: Sheet, policy_id: Texts, insured: InsuredRows, *, own_rates: bool, on_curve: bool = False
) -> Policies:
    """A policy's discount rate is read only with `own_rates`, so that a seller's cannot stop a valuation."""
    if "discount_rate" in sheet.cells and not own_rates:
        message = "it is not used unless valuation.rates_from_tape is set"
        sheet.warn_once(sheet.given("discount_rate"), "discount_rate", message)
        del sheet.cells["discount_rate"]
    if "extra_spread" in sheet.cells and not on_curve:
        sheet.warn_once(sheet.given("extra_spread"), "extra_spread", "it is not used without valuation.yield_curve")
        del sheet.cells["extra_spread"]
    refuse_duplicates(sheet, policy_id)
    terms = {name: _bids(sheet) if name == "bid_price" else sheet.numbers(name) for name in _NUMBERS}
    terms |= {name: np.nan_to_num(terms[name], nan=blank) for name, blank in _NUMBERS.items() if blank is not None}
    dates = {name: sheet.dates(name) for name in _DATES}
    sheet.require("face")

    # Where cover outlasts maturity, it is only the premiums that end at maturity.
    cover_end, maturity = sheet.numbers("coverage_end_age"), terms["maturity_age"]
    extended = (cover_end > maturity) & sheet.given("maturity_benefit")
    sheet.refuse(extended, "coverage_end_age", "give this or a maturity_benefit, not both")
    terms["premium_end_age"] = np.fmin(terms["premium_end_age"], np.where(cover_end > maturity, maturity, np.nan))
    terms["maturity_age"] = np.where(np.isnan(cover_end), maturity, cover_end)
    ageless = (terms["maturity_benefit"] > 0) & ~sheet.given("maturity_age", "maturity_date", "coverage_end_age")
    sheet.warn(ageless, "maturity_benefit", "with no maturity_age this has no effect")

    if sheet.says("face", NET):
        terms["face"] = terms["face"] + _already_deducted(sheet, terms)
    deductions = terms["retained_benefit"] + terms["loan"]
    sheet.warn(deductions >= terms["face"], "face", "the loan and the retained benefit take the whole face")
    if "annual_premium" in sheet.cells and not stated_months(sheet, "annual_premium"):
        terms["annual_premium"] = terms["annual_premium"] * _payments_a_year(sheet)
    return Policies.of(
        policy_id=policy_id,
        life=insured.life,
        life_2=insured.life_2,
        carrier=sheet.texts("carrier"),
        unpaid=("paid_date" in sheet.cells) & np.isnat(dates["paid_date"]),
        **terms,
        **dates,
    )
