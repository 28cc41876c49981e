"""Tell apart a header that comes once for each underwriter, as Date does in `AVS LE, Date, Fasano LE, Date`."""

from collections import Counter

from storage.tapes.headers import LONGEST_HEADER
from storage.tapes.layouts import OPINIONS, REPORT_FIELDS, SECOND_FACTS, Layout
from storage.tapes.meanings import meaning_of
from storage.tapes.parts import parts_of


def with_owners(texts: list[str], layout: Layout) -> list[str]:
    """Each such header gains the name of the underwriter before it, or else the number of its report.

    A header in which a person's columns repeat too is left as it is, since those may be two lives.
    """
    repeated = [text for text, count in Counter(texts).items() if count > 1 and 0 < len(text) < LONGEST_HEADER]
    if not repeated or not layout.has("underwriter"):
        return texts
    fields = {text: _field(text, layout) for text in repeated}
    if set(fields.values()) & set(SECOND_FACTS):
        return texts
    owned, numbered = list(texts), "underwriter" in fields.values() and set(fields.values()) & set(OPINIONS)
    for text in (text for text in repeated if fields[text] in REPORT_FIELDS):
        positions = [at for at, other in enumerate(texts) if other == text]
        if numbered:
            names = [f"{text} {number}" for number, _ in enumerate(positions, start=1)]
        else:
            owners = [_owner(texts[:at], repeated, layout) for at in positions]
            names = [f"{owner} {text}" for owner in owners] if len(set(owners) - {""}) == len(owners) else []
        for at, name in zip(positions, names, strict=False):
            owned[at] = name
    return owned


def _field(text: str, layout: Layout) -> str:
    if meaning := meaning_of(layout, text):
        return meaning.field.name
    return {"date": "le_date", "source": "underwriter"}.get(" ".join(parts_of(text).ideas), "")


def _owner(before: list[str], repeated: list[str], layout: Layout) -> str:
    """The underwriter of the nearest column that is not repeated, if that is an LE."""
    nearest = next((text for text in reversed(before) if text not in repeated), "")
    meaning = meaning_of(layout, nearest[:LONGEST_HEADER])
    return meaning.firm if meaning and meaning.field.name in OPINIONS else ""
