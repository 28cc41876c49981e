"""Chances and losses that were counted on paths, written so that they claim no more than the paths can show."""

import math

from storage.views.styles import Style

_CONFIDENCE = 0.95


def unseen_chance(paths: int) -> float:
    """The greatest chance, at 95% confidence, of something that happened on none of `paths`. It is about 3 / paths."""
    return -math.expm1(math.log(1 - _CONFIDENCE) / paths)


def counted(share: float | None, paths: int, style: Style) -> float | str | None:
    """A chance or a mean loss; or its bound in words, if it was seen on no path or on all, or would round to that."""
    if share is None:
        return None
    step = 10.0 ** -(2 + style.excel.partition(".")[2].count("0"))
    bound = step * math.ceil(unseen_chance(paths) / step) if share in (0, 1) else step
    if share < step / 2:
        return f"under {style(bound)}"
    return f"over {style(1 - bound)}" if share > 1 - step / 2 else share
