"""Settings as people type them: in any letter case, with 12% for 0.12 and 10,000 for 10000."""

import re
from decimal import Decimal
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from lsmodel.errors import InputError

_PERCENTAGE = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*%\s*")
# The comma of 1,584 may be a decimal mark, but not that of 5,000, of 1,584.5 or of $1,584.
_THOUSANDS = re.compile(r"\$?[1-9]\d{0,2}(,000|(,\d{3}){2,}|,\d{3}(?=\.))(\.\d+)?|\$[1-9][\d,]*(\.\d+)?")
_WHOLE_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
_HAS_A_UNIT = re.compile(
    r"^(amount|drawn|callable_capital)$|"
    r"(^|_)(years?|months|days|minutes|seconds|ages?)($|_)|^(price|cash|cash_reserve|max_tail_loss|size|annual|per_policy|minimum)$"
)
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


def folded(name: object) -> str:
    """A key or a choice without its case, and without what parts its words."""
    return re.sub(r"[\s_-]", "", str(name)).casefold()


def takes_a_percentage(key: str) -> bool:
    """Whether a setting may be written as a percentage. Dollars and times may not: 10% is not 0.1 months."""
    return not _HAS_A_UNIT.search(key)


def as_meant(annotation: Any, value: Any, key: str = "") -> Any:
    """`value` in the spelling that `annotation` takes. What cannot be understood is left for validation to refuse."""
    kinds = _kinds(annotation)
    items = [item for kind in kinds if get_origin(kind) in (list, tuple) for item in get_args(kind)[:1]]
    if isinstance(value, dict):
        return _table(kinds, value, key)
    if isinstance(value, list):
        return [as_meant(items[0] if items else annotation, item, key) for item in value]
    if not isinstance(value, str):
        return value
    return _text(kinds + [kind for item in items for kind in _kinds(item)], value, key)


def _kinds(annotation: Any) -> list[Any]:
    """The plain types of a union."""
    if get_origin(annotation) is Annotated:
        return _kinds(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for member in get_args(annotation) for kind in _kinds(member)]
    return [annotation]


def _table(kinds: list[Any], table: dict[str, Any], key: str) -> dict[str, Any]:
    for kind in kinds:
        if get_origin(kind) is dict:
            return _mapping(get_args(kind)[1], table, key)
    models = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
    fields = {name: field.annotation for model in models for name, field in model.model_fields.items()}
    names = {folded(name): name for name in fields}
    meant: dict[str, Any] = {}
    for typed, value in table.items():
        if (name := names.get(folded(typed), typed)) in meant:
            raise InputError(f"{name} is given twice, in two spellings; keep one")
        # The keys of a table of numbers, such as one by sex, say nothing of their unit.
        meant[name] = as_meant(fields.get(name), value, name if takes_a_percentage(key) else key)
    return meant


def _mapping(annotation: Any, table: dict[str, Any], key: str) -> dict[str, Any]:
    """Its keys are the user's own names. One with a point in it, such as a file's, was split there and is joined."""
    holds_words = all(kind is str or get_origin(kind) is Literal for kind in _kinds(annotation))
    meant: dict[str, Any] = {}
    for name, value in table.items():
        if holds_words and isinstance(value, dict):
            meant |= {f"{name}.{rest}": inner for rest, inner in _mapping(annotation, value, key).items()}
        else:
            meant[name] = as_meant(annotation, value, key)
    return meant


def _text(kinds: list[Any], text: str, key: str) -> Any:
    choices = {folded(choice): choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)}
    words = [folded(word) for word in text.split(",")]
    if all(isinstance(choices.get(word), str) for word in words):
        return ",".join(choices[word] for word in words)
    if bool in kinds and folded(text) in _TRUTHS:
        return _TRUTHS[folded(text)]
    if float in kinds and takes_a_percentage(key) and (found := _PERCENTAGE.fullmatch(text)):
        return float(Decimal(found[1]).scaleb(-2))
    if float in kinds and _THOUSANDS.fullmatch(text):
        return float(re.sub("[$,]", "", text))
    if int in kinds and float not in kinds and _WHOLE_THOUSANDS.fullmatch(text):
        return int(text.replace(",", ""))
    return text
