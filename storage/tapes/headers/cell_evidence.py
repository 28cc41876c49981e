"""Judge a column by its cells: whether they are dates, numbers, or words that a tape has a meaning for."""

import re

from storage.tapes.cells import kinds
from storage.tapes.cells.dates import looks_like_a_date
from storage.tapes.cells.grid import Cells
from storage.tapes.headers.parts import parts_of

PAYMENT_COUNT = "0?[1-46]|12"
"""A mode that is written as the payments in a year, or the months between them."""

_SAMPLE = 200
_NUMBER = r"\W*([a-z]{2,3}\W*)?\d(?!\d*(st|nd|rd|th)\b).*"
_DAY = r"\d{1,4}([-/.])(\d\d?|[A-Za-z]{3})\1\d{2,4}\b.*"
_BARE_NUMBER = r"[\d,]*\.?\d+"


def sample(cells: Cells, most: int = _SAMPLE) -> list[str]:
    """Some of the different texts, none of them blank."""
    return cells.texts.filter(~cells.blank)[:most].to_pylist()


def are_dates(texts: list[str], header: str) -> bool:
    """Whether most of the cells are dates. A bare number counts only if the header says that it is a date."""
    dated = parts_of(header).ideas & {"date", "dob", "dod", "birth", "effective", "start", "end", "to"}
    found = sum(looks_like_a_date(x) and bool(dated or len(x) == 8 or not re.fullmatch(_BARE_NUMBER, x)) for x in texts)
    return 2 * found > len(texts)


def are_all(texts: list[str], pattern: str) -> bool:
    return all(re.fullmatch(pattern, re.sub(r"[-_ .]", "", text.lower())) for text in texts)


def could_hold(kind: kinds.Kind, cells: Cells, header: str) -> bool:
    """Whether a column could be of this kind. An empty one could be of any."""
    texts = sample(cells)
    if not texts or kind is kinds.SEX or kind is kinds.DUE_DATE:
        return True
    if isinstance(kind, kinds.Day):
        return any(are_dates([text], header) for text in texts)
    if isinstance(kind, kinds.Number):
        numbers = (x for x in texts if re.fullmatch(_NUMBER, x.lower()) and not re.fullmatch(_DAY, x))
        if kind in (kinds.OWNED, kinds.RATE):
            numbers = (x for x in numbers if re.match(r"(\d\d?|100)\b(?!,\d{3})|[.,]", x))
        return any(numbers) or any(text.lower() in kind.words for text in texts)
    if kind is kinds.MODE and are_all(texts, PAYMENT_COUNT):
        return True
    if isinstance(kind, kinds.Choice):
        return any(are_all([text], "|".join(kind.words.values())) for text in texts)
    return True
