"""Settle whose each column is, in the light of the whole header: which life's, and which underwriter's.

A field's full name says so: `le_date_2` is the second life's, and `le_date@AVS` is one underwriter's among several.
"""

from collections import defaultdict
from dataclasses import replace

from storage.tapes.headers.layouts import BY, OPINIONS, REPORT_FIELDS, SECOND_FACTS, Layout
from storage.tapes.headers.meanings import COMPOSED, Meaning
from storage.tapes.headers.parts import SECOND

Meanings = dict[int, Meaning]
"""By the column's position."""


def full_names(meanings: Meanings, layout: Layout, *, couples: bool) -> dict[int, str]:
    """The name of each column that is to be read. With `couples`, the settings have named a second life's column."""
    meanings = _with_lives(meanings, layout, couples)
    names = {at: x.field.name + (x.life or "") for at, x in meanings.items() if not _is_report(x, layout)}
    for life in ("", SECOND):
        own = {at: x for at, x in meanings.items() if _is_report(x, layout) and (x.life or "") == life}
        names |= {at: own[at].field.name + life + label for at, label in _underwriters(own).items()}
    return {at: name for at, name in names.items() if layout.has(name)}


def _is_report(meaning: Meaning, layout: Layout) -> bool:
    return meaning.field.name in REPORT_FIELDS and layout.has("underwriter")


def _with_lives(meanings: Meanings, layout: Layout, couples: bool) -> Meanings:
    """Assign a column to a life where a number in its header, or the word "joint", refers to that life."""
    facts = [x for x in meanings.values() if x.field.name in SECOND_FACTS]
    joint = any(x.joint for x in facts)
    couples = couples or joint or any(x.life == SECOND or x.ordinal == 2 for x in facts)
    reports = [x for x in meanings.values() if _is_report(x, layout)]
    numbered_reports = _counts_reports(reports, couples, joint)
    settled = {}
    for at, meaning in meanings.items():
        if meaning.joint and meaning.life is None:
            if not joint:
                continue
            meaning = replace(meaning, life=SECOND)
        counts_lives = not (numbered_reports and _is_report(meaning, layout))
        if meaning.life is None and meaning.ordinal and counts_lives:
            if meaning.ordinal > 2:
                continue
            meaning = replace(meaning, life=SECOND if meaning.ordinal == 2 else "", ordinal=0)
        # A "Secondary Impairment" is no sign of a second life.
        if couples or meaning.life != SECOND or meaning.rank < COMPOSED or meaning.field.name != "impairment":
            settled[at] = meaning
    return settled


def _counts_reports(reports: list[Meaning], couples: bool, joint: bool) -> bool:
    """Whether "LE 2" is a second report on the first life, and not the LE of a second life."""
    if any(x.counts_firms and x.field.name in OPINIONS for x in reports):
        return True
    if couples:
        return any(x.field.name in OPINIONS and (x.life == SECOND or (x.joint and joint)) for x in reports)
    later = {x.field.name for x in reports if x.ordinal > 1 and x.life is None}
    return bool(later & {"le_date", "underwriter"}) or any(x.ordinal > 2 or (x.ordinal and x.firm) for x in reports)


def _underwriters(meanings: Meanings) -> dict[int, str]:
    """The label of each of one life's report columns that is to be read; an empty one if it has just one report."""
    groups: dict[str, Meanings] = defaultdict(dict)
    spelt: dict[str, str] = {}
    for at, meaning in meanings.items():
        label = f"{meaning.firm} {meaning.ordinal or ''}".strip()
        groups[spelt.setdefault(label.casefold(), label)][at] = meaning
    plain = groups.pop("", {})
    reports = {label: group for label, group in groups.items() if _has(group, *OPINIONS)}
    sure = {label for label, group in reports.items() if _is_known(group) or _has(group, "le_date")}
    if any(label.isdigit() for label in sure) and "1" not in sure and _has(plain, *OPINIONS):
        reports["1"], plain = plain | groups.pop("1", {}), {}
        sure.add("1")
    own_le = any(
        x.rank < COMPOSED and x.field.name in OPINIONS and x.field.name != "multiplier" for x in plain.values()
    )
    if sure and not own_le:
        shared = {at: "" for at, x in plain.items() if x.field.name not in OPINIONS}
        return shared | {at: BY + label for label in sure for at in reports[label]}
    # An underwriter with a date and no LE of its own has dated the only one.
    dates = [group for label, group in groups.items() if label not in reports and _is_known(group)]
    return dict.fromkeys([*plain, *(at for group in dates for at in group)], "")


def _has(group: Meanings, *names: str) -> bool:
    return any(meaning.field.name in names for meaning in group.values())


def _is_known(group: Meanings) -> bool:
    return all(meaning.known_firm or not meaning.firm for meaning in group.values())
