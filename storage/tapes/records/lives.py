"""Gather the lives that a tape's rows mention, and refuse rows that disagree about one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lsmodel.arrays import Bools, Ints, Texts
from lsmodel.valuation import Lives, Reports
from lsmodel.valuation.pool import NO_LIFE
from storage.tapes.headers.layouts import AGES, BY, OPINIONS, SECOND_FACTS, setting_for
from storage.tapes.headers.parts import SECOND
from storage.tapes.records.opinions import read_opinions, underwriter_suffixes
from storage.tapes.records.origins import Origins
from storage.tapes.records.sheet import Message, Sheet

FACTS = (*SECOND_FACTS, "death_date", *OPINIONS)
"""A row that fills one of these for a second life has one."""


@dataclass(frozen=True, eq=False)
class InsuredRows:
    """The lives in the order of their ids, each with the tape's report on it, however empty, and its first mention.

    life, life_2: by row of the tape.
    unsound: by life, that something said of it was refused.
    age_is_current: by life, that its age is that of the valuation date, whenever its report was made.
    """

    lives: Lives
    reports: Reports
    origins: Origins
    unsound: Bools
    age_is_current: Bools
    life: Ints
    life_2: Ints


def read_lives(sheet: Sheet, policy_id: Texts, usual_basis: str) -> InsuredRows:
    beside = [name + suffix for suffix in underwriter_suffixes(sheet, SECOND) for name in OPINIONS]
    joint = np.flatnonzero(sheet.given(*(name + SECOND for name in FACTS), *beside))
    if len(joint) and not any(name + SECOND in sheet.cells for name in SECOND_FACTS):
        _refuse_lone_columns(sheet)
        joint = joint[:0]
    mentions = Origins.of(sheet, "", np.arange(len(sheet))) + Origins.of(sheet, SECOND, joint)
    first, second = (_columns(sheet, suffix, usual_basis) for suffix in ("", SECOND))
    said = {name: np.append(first[name], second[name][joint]) for name in first}
    life, life_id = _identify(said.pop("life_id"), np.append(policy_id, policy_id[joint] + "/2"), mentions)
    sheet.refuse(joint[life[joint] == life[len(sheet) :]], "life_id" + SECOND, "the two lives have the same id")
    facts = {name: _agreed(name, values, life, life_id, mentions) for name, values in said.items()}
    origins = mentions.take(_first(np.arange(len(life)), life, len(life_id)))

    def any_mention(true: Bools) -> Bools:
        return np.bincount(life[true], minlength=len(life_id)) > 0

    sex, smoker = facts.pop("sex"), facts.pop("smoker")
    if not sheet.settings.impute_sex:
        sexless = (sex == "") & ~any_mention(mentions.faulty("sex"))
        origins.refuse(sexless, "sex", "the life has no sex; give it, or set tape.impute_sex")
    origins.refuse(~any_mention(mentions.given(*AGES)), "age", _no_age(origins))
    own = {name: facts.pop(name) for name in ("age", "birth_date", "death_date", "impairment")}
    current_age = facts.pop("current_age")
    current = np.isnan(own["age"]) & ~np.isnan(current_age)
    own["age"] = np.where(current, current_age, own["age"])
    lives = Lives.of(life_id=life_id, female=sex == "female", smoker=smoker == "yes", sex_imputed=sex == "", **own)
    life_2 = np.full(len(sheet), NO_LIFE)
    life_2[joint] = life[len(sheet) :]
    unsound = any_mention(mentions.faulty(*FACTS, *said))
    reports = Reports.of(life=np.arange(len(lives)), **facts)
    return InsuredRows(lives, reports, origins, unsound, current, life[: len(sheet)], life_2)


def _refuse_lone_columns(sheet: Sheet) -> None:
    """Refuse a second life's columns if no column gives that life's sex or age."""
    for name in sheet.cells:
        plain = name.partition(BY)[0]
        if plain.endswith(SECOND) and plain.removesuffix(SECOND) in FACTS:
            message = (
                "it is read as a second life's, but no column has that life's sex or age; name those in tape.columns"
            )
            if (field := plain.removesuffix(SECOND)) in OPINIONS:
                setting = setting_for(sheet.layout, f"{field}{BY}2")
                message += f", or if it is a second report on the one life, name it in {setting}"
            sheet.refuse(np.flatnonzero(sheet.given(name))[:1], name, message)


def _columns(sheet: Sheet, suffix: str, usual_basis: str) -> dict[str, NDArray[Any]]:
    life_id, name = sheet.texts("life_id" + suffix), "life_id" + suffix
    if not suffix:
        sheet.warn_once(
            (life_id != "") & ~sheet.given(name),
            name,
            "this id was read as empty, so the row is taken to be a separate life",
        )
    report = read_opinions(sheet, suffix, usual_basis).columns()
    del report["life"]
    return report | {
        "life_id": np.where(sheet.given(name), life_id, ""),
        "sex": sheet.choices("sex" + suffix),
        "smoker": sheet.choices("smoker" + suffix),
        "age": sheet.numbers("age" + suffix),
        "current_age": sheet.numbers("current_age" + suffix),
        "birth_date": sheet.dates("birth_date" + suffix),
        "death_date": sheet.dates("death_date" + suffix),
        "impairment": sheet.texts("impairment" + suffix),
    }


def _no_age(origins: Origins) -> Message:
    return lambda life: f"give {'the second life ' if origins.part[life] else ''}an age or a birth_date"


def _identify(written: Texts, lent: Texts, mentions: Origins) -> tuple[Ints, Texts]:
    """Each mention's life, and each life's id. A life with none borrows its policy's."""
    nameless = written == ""
    life, ids = pd.factorize(pd.array(np.where(nameless, lent, written), "str"), sort=True)
    life_id = ids.to_numpy(object)
    # Rows with one policy id are refused for that; here they are only kept from being taken for one life.
    shared = nameless & (np.bincount(life)[life] > 1)
    named = np.bincount(life[~nameless], minlength=len(life_id)) > 0
    second = np.bincount(life[mentions.part > 0], minlength=len(life_id)) > 0
    clash = shared & (named[life] | (second[life] & (mentions.part == 0)))
    mentions.refuse(
        clash, "life_id", lambda at: f"give this life an id: it would get {lent[at]!r}, which another life already has"
    )
    life[shared] = len(life_id) + np.arange(shared.sum())
    used, life = np.unique(life, return_inverse=True)
    return life, np.append(life_id, lent[shared])[used]


def _first(mentions: Ints, life: Ints, lives: int) -> Ints:
    """Each life's first of `mentions`, or -1."""
    first = np.full(lives, len(life))
    np.minimum.at(first, life[mentions], mentions)
    return np.where(first < len(life), first, -1)


def _agreed(name: str, values: NDArray[Any], life: Ints, life_id: Texts, mentions: Origins) -> NDArray[Any]:
    """By life, what its rows say. A blank cell leaves it to the others."""
    given = np.flatnonzero(values != "" if values.dtype == object else ~np.isnan(values))
    source = _first(given, life, len(life_id))
    agreed = np.append(values, np.full(1, "" if values.dtype == object else None, values.dtype))[source]

    def disagreement(at: int) -> str:
        one, other = (f"{x:g}" if isinstance(x, float) else x for x in (values[at], agreed[life[at]]))
        advice = "; several reports on a life go in a file of LEs" if name in Reports.__dataclass_fields__ else ""
        row = mentions.row_number(source[life[at]])
        return f"rows disagree about life {life_id[life[at]]}: {one} here, but {other} in row {row}{advice}"

    mentions.refuse(given[values[given] != agreed[life[given]]], name, disagreement)
    return agreed
