"""What each command and stage gives: the type of its summary, and the layout of its files.

A summary is a plain dict of what JSON holds. Money is in dollars, a rate or a share is a fraction, and dates and paths
are text. Once it is written or printed, a number that is not finite is None. A key that is `NotRequired` may be absent
from what an earlier release saved.
"""

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from storage.io.files import Json, plain

Shape = TypeVar("Shape", bound=Mapping[str, object])
Printed = dict[str, Json]
"""With `Annotated`, the fields of the dataclass that is named beside it, as `plain` gives them."""
SettingValues = dict[str, Json]
"""A table of settings, by key."""


def record(shape: type[Shape], *parts: object, **more: object) -> Shape:
    """The fields of some dataclasses or dicts and `more`, as JSON holds them. They must be the keys of `shape`."""
    merged = {key: value for part in (*parts, more) for key, value in plain(part).items()}
    keys: Any = shape
    if odd := (keys.__required_keys__ - merged.keys()) | (merged.keys() - keys.__annotations__.keys()):
        raise TypeError(f"{shape.__name__} and what was given for it differ in {', '.join(sorted(odd))}")
    return cast(Shape, merged)


def as_printed(summary: Shape) -> Shape:
    """A summary as `--json` prints it, with Python's own numbers, and None for those that are not finite."""
    return cast(Shape, plain(summary))
