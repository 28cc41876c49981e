"""Find a file's header, which may be spread over up to three rows, or repeat itself for each underwriter."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from storage.tapes.cells.grid import Grid
from storage.tapes.headers.headings import LONGEST_HEADER, Headers
from storage.tapes.headers.layouts import OPINIONS, REPORT_FIELDS, SECOND_FACTS, Layout
from storage.tapes.headers.meanings import meaning_of
from storage.tapes.headers.parts import parts_of
from storage.tapes.headers.periods import period_of

_NOT_PREMIUMS = {"face", "benefit", "value", "loan", "fee", "paid", "le"}
_UNITS = {
    *("months", "years", "monthly", "quarterly", "semiannual", "annual"),
    *("percent", "thousands", "millions", "mm", "anb", "alb"),
}
_TYPE = re.compile(
    r"(?i)\W*(units?|format|type|text|string|char|id|number|numeric|integer|decimal|date|currency|money|amount|usd"
    r"|us\$|dollars|m/f|y/n|yyyy-mm-dd)?\W*"
)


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


@dataclass(frozen=True)
class Header:
    """Each column's header, and the positions of the `first` and `last` row that they come from.

    title: what the first of two rows starts with, if that is no part of a header.
    """

    texts: list[str]
    first: int
    last: int
    title: str = ""


def find_header(grid: Grid, headers: Headers) -> Header:
    head = grid.head
    if not head:
        return Header([], 0, 0)
    scores = [(score := headers.score(row), 0 if score else sum(map(bool, row))) for row in head]
    at = scores.index(max(scores))
    found = Header(head[at], at, at)
    for upper in (at, at - 1):
        if 0 <= upper < len(head) - 1 and grid.rows[upper + 1] == grid.rows[upper] + 1:
            lower = head[upper + 1] if upper == at else found.texts
            if upper == at and not _continues(head[at], lower, headers):
                continue
            texts = _joined(_spread(grid, upper, head[upper], lower), lower, headers, lower_leads=upper < at)
            if texts != found.texts and headers.score(texts) >= headers.score(found.texts):
                title = "" if head[upper][0] in texts[0] else head[upper][0]
                found = Header(texts, upper, max(found.last, upper + 1), title)
    found = _with_units(_of_three_rows(grid, at, headers, found), head)
    return replace(found, texts=with_owners(found.texts, headers.layout))


def _of_three_rows(grid: Grid, at: int, headers: Headers, found: Header) -> Header:
    """Three rows are taken only if they tell more columns apart than fewer do."""
    head = grid.head
    for top in range(max(at - 2, 0), min(at + 1, len(head) - 2)):
        upper, middle, lower = head[top : top + 3]
        if grid.rows[top + 2] != grid.rows[top] + 2 or sum(map(bool, upper)) < 2:
            continue
        if not all(_continues(head[at], row, headers) for row in head[at + 1 : top + 3]):
            continue
        spread = _spread(grid, top + 1, middle, lower, starts=upper)
        below = _joined(spread, lower, headers, lower_leads=at == top + 2)
        texts = _joined(_spread(grid, top, upper, below), below, headers, lower_leads=at > top)
        if _fields(texts, headers) > _fields(found.texts, headers):
            found = Header(texts, top, top + 2, "" if upper[0] in texts[0] else upper[0])
    return found


def _fields(texts: list[str], headers: Headers) -> int:
    return len({heading.field.name for heading in headers.headings(texts)})


def _with_units(found: Header, head: list[list[str]]) -> Header:
    """A row under the header that has only units and names of types adds its units to the headers."""
    below = head[found.last + 1] if found.last + 1 < len(head) else []
    if sum(map(bool, below)) < 2 or not all(_is_unit(text) or _TYPE.fullmatch(text) for text in below):
        return found
    texts = [
        f"{above} ({text.strip('()[]')})" if above and not _TYPE.fullmatch(text) else above
        for above, text in zip(found.texts, below, strict=True)
    ]
    return replace(found, texts=texts, last=found.last + 1)


def _is_unit(text: str) -> bool:
    parts = parts_of(text[:LONGEST_HEADER])
    return bool(parts.ideas or parts.date_form) and parts.ideas <= _UNITS and not (parts.unknown or parts.ordinal)


def _continues(upper: list[str], lower: list[str], headers: Headers) -> bool:
    """Whether the row under a header is more of it: it has the words of headers, and no id."""
    keys = [x.position for x in headers.headings(upper) if x.field.name in ("policy_id", "life_id")]
    if any(lower[at] not in ("", upper[at]) and not _is_wording(lower[at]) for at in keys):
        return False
    own = [text for text, above in zip(lower, upper, strict=True) if text and text != above]
    worded = sum(_is_wording(text) for text in own)
    periods = sum(bool(period_of(text)) for text in own)
    return bool(own) and (2 * worded > len(own) or (len(own) > 2 and worded + periods == len(own) and periods > 1))


def _is_wording(text: str) -> bool:
    parts = parts_of(text[:LONGEST_HEADER])
    said = parts.ideas - {"m"} or parts.firm or parts.date_form or re.fullmatch(r"\W*(\$|usd|m/f|y/n)\W*", text.lower())
    return bool(said) and not parts.unknown


def _spread(grid: Grid, at: int, row: list[str], lower: list[str], starts: list[str] | None = None) -> list[str]:
    """A label stands over each column that it is merged across. So does one of a group, up to the next label.

    That may also be a label of the row above, which is given as `starts`.
    """
    spread, group = list(row), ""
    for position, text in enumerate(row):
        if text:
            of_report = starts is not None and parts_of(text[:LONGEST_HEADER]).ideas == {"le"}
            group = text if of_report or _is_group(text, lower[position:], row[position + 1 :]) else ""
        elif starts and starts[position]:
            group = ""
        elif group and lower[position]:
            spread[position] = group
    for merge in grid.merges:
        if merge.top <= grid.rows[at] <= merge.bottom and merge.left < merge.right:
            span = grid.positions(merge.left, merge.right)
            label = row[span[0]] if span else ""
            spread[span.start : span.stop] = [label] * len(span)
            for position in range(span.stop, len(row)):
                if row[position]:
                    break
                spread[position] = ""
    return spread


def _is_group(label: str, below: list[str], after: list[str]) -> bool:
    """A label that names a life or an underwriter, or stands over a run of periods or a report's columns."""
    if not below[0] or not after or after[0] or len(label) >= LONGEST_HEADER:
        return False
    parts = parts_of(label)
    whose = parts.life is not None or parts.firm or (parts.ordinal and not label.isdigit()) or "joint" in parts.ideas
    timed = period_of(below[0]) or period_of(f"{below[0]} {label}")
    return bool((whose and not parts.unknown) or timed or ("le" in parts_of(below[0]).ideas and len(label.split()) < 3))


def _joined(upper: list[str], lower: list[str], headers: Headers, *, lower_leads: bool) -> list[str]:
    """Each column takes both its texts if they make sense together, and otherwise the one that does."""
    repeated = {text for text, count in Counter(lower).items() if count > 1}
    texts = []
    for above, below in zip(upper, lower, strict=True):
        both = f"{above} {below}"
        if not above or not below or above == below:
            texts.append(below or above)
        elif period_of(below):
            other = parts_of(above).ideas & _NOT_PREMIUMS and "premium" not in parts_of(above).ideas
            texts.append(both if other or (period_of(both) and not period_of(above)) else below)
        elif period_of(f"{below} {above}"):
            texts.append(f"{below} {above}")
        elif headers.is_named(both) or _says_more(above, below, headers, repeated=below in repeated):
            texts.append(both)
        elif lower_leads or meaning_of(headers.layout, below):
            texts.append(below)
        else:
            texts.append(both)
    return texts


def _says_more(above: str, below: str, headers: Headers, *, repeated: bool) -> bool:
    # Without its brackets, what is above cannot be dropped as a remark.
    both = re.sub(r"[()\[\]]", " ", f"{above} {below}")
    joined, alone = (meaning_of(headers.layout, text[:LONGEST_HEADER]) for text in (both, below))
    parts = parts_of(above[:LONGEST_HEADER])
    if joined is not None:
        return repeated or not parts.unknown or not joined.firm
    # What is said of a second life must never be read as the first's.
    personal = alone is None or headers.layout.has(alone.field.name + "_2")
    return repeated or (personal and bool(parts.life or "other" in parts.ideas) and not parts.unknown)
