"""Rules, for a whole pool, on whose reports count and how they are read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from lsmodel.arrays import Floats, Ints, Texts

LeBasis = Literal["mean", "median", "sum-of-rates"]


@dataclass(frozen=True, kw_only=True)
class UnderwriterRule:
    """How one underwriter's reports are taken. Each default changes nothing.

    weight: a factor on the weight of each report. At 0 a report counts only if its life has no other.
    le_basis: what an LE measures, where the report does not say.
    le_scale, le_add_months: each LE becomes `le_scale LE + le_add_months` before it is solved for.
    max_report_age_years: in place of the pool's.
    """

    weight: float = 1.0
    le_basis: LeBasis | None = None
    le_scale: float = 1.0
    le_add_months: float = 0.0
    max_report_age_years: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Underwriters:
    """The `rules` by name, in which case does not matter.

    order: a life is valued on the first of these who has reported on it, and on all its reports if none has.
    max_report_age_years: an older report is left out, unless its life has none that is young enough.
    """

    rules: Mapping[str, UnderwriterRule] = field(default_factory=dict)
    order: tuple[str, ...] = ()
    max_report_age_years: float | None = None

    def __bool__(self) -> bool:
        return bool(self.rules or self.order) or self.max_report_age_years is not None

    def each(self, key: str, names: Texts) -> NDArray[Any]:
        """One field of the rule of each of `names`."""
        usual = getattr(UnderwriterRule(), key)
        kind = object if usual is None else float
        if not self.rules:
            return np.full(len(names), usual, kind)
        values = {name.casefold(): getattr(rule, key) for name, rule in self.rules.items()}
        return np.array([values.get(name.casefold(), usual) for name in names], kind)

    def places(self, names: Texts) -> Ints:
        """The place of each of `names` in the order of preference. Those who are not in it share the last."""
        place = {name.casefold(): at for at, name in enumerate(self.order)}
        return np.array([place.get(name.casefold(), len(self.order)) for name in names], np.int64)

    def greatest_ages(self, names: Texts) -> Floats:
        """The years for which a report by each of `names` counts; infinite where there is no limit."""
        own = self.each("max_report_age_years", names).astype(float)
        return np.where(np.isnan(own), np.inf if self.max_report_age_years is None else self.max_report_age_years, own)

    def limit_ages(self) -> bool:
        """Whether any report can grow too old to count."""
        limits = [self.max_report_age_years, *(rule.max_report_age_years for rule in self.rules.values())]
        return any(limit is not None for limit in limits)

    def at_any_age(self) -> Self:
        """The same rules, with no limit on the age of a report."""
        rules = {name: replace(rule, max_report_age_years=None) for name, rule in self.rules.items()}
        return replace(self, rules=rules, max_report_age_years=None)

    def unadjusted(self) -> Self:
        """The same rules, with each LE as it was written."""
        rules = {name: replace(rule, le_scale=1.0, le_add_months=0.0) for name, rule in self.rules.items()}
        return replace(self, rules=rules)
