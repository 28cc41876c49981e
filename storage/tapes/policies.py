"""Read the terms of each policy."""

from dataclasses import fields

import numpy as np
import pandas as pd

from lsmodel.arrays import Floats, Texts
from lsmodel.valuation import Policies
from storage.tapes.headers import spelling
from storage.tapes.layouts import TAPE
from storage.tapes.lives import InsuredRows
from storage.tapes.sheet import Sheet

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


def read_shares(sheet: Sheet) -> Floats:
    """By policy, the part of it that the fund owns."""
    if "share" in sheet.cells and sheet.given("share").any():
        sheet.warn_once(~sheet.given("share"), "share", "the cell is empty, so the fund is taken to own all the policy")
    return np.nan_to_num(sheet.numbers("share"), nan=1.0)


def read_policies(sheet: Sheet, policy_id: Texts, insured: InsuredRows) -> Policies:
    refuse_duplicates(sheet, policy_id)
    terms = {name: sheet.numbers(name) for name in _NUMBERS}
    terms |= {name: np.nan_to_num(terms[name], nan=blank) for name, blank in _NUMBERS.items() if blank is not None}
    dates = {name: sheet.dates(name) for name in _DATES}
    sheet.require("face")

    # Where cover outlasts maturity, it is only the premiums that end at maturity.
    cover_end, maturity = sheet.numbers("coverage_end_age"), terms["maturity_age"]
    extended = (cover_end > maturity) & sheet.given("maturity_benefit")
    sheet.refuse(extended, "coverage_end_age", "give this or a maturity_benefit, not both")
    terms["premium_end_age"] = np.fmin(terms["premium_end_age"], np.where(cover_end > maturity, maturity, np.nan))
    terms["maturity_age"] = np.where(np.isnan(cover_end), maturity, cover_end)
    ageless = (terms["maturity_benefit"] > 0) & ~sheet.given("maturity_age", "coverage_end_age")
    sheet.warn(ageless, "maturity_benefit", "with no maturity_age this has no effect")

    deductions = terms["retained_benefit"] + terms["loan"]
    sheet.warn(deductions >= terms["face"], "face", "the loan and the retained benefit leave nothing of it")
    if spelling(sheet.headings["face"].header).startswith(("net", "ndb")):
        sheet.warn_once(deductions > 0, "face", "the loan and the retained benefit are taken off, though it says net")
    premium = sheet.headings.get("annual_premium")
    if premium and not premium.unit and "annual" not in spelling(premium.header):
        sheet.warn_once(sheet.given("annual_premium"), "annual_premium", "it names no period, and is read as a year's")
    return Policies.of(
        policy_id=policy_id,
        life=insured.life,
        life_2=insured.life_2,
        carrier=sheet.texts("carrier"),
        unpaid=("paid_date" in sheet.cells) & np.isnat(dates["paid_date"]),
        **terms,
        **dates,
    )
