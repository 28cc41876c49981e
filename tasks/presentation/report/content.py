"""All that a report is made from."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from lsmodel.arrays import Floats
from lsmodel.mortality import Trend
from lsmodel.reporting import AuditTrail
from storage.io.files import Json
from storage.results.experience import LeRisk
from storage.results.layout import Manifest
from storage.results.value import ValueSummary
from storage.settings import Settings
from storage.stages import STAGES

SUBJECTS = {
    "revalue": "the roll-forward",
    **{name: stage.subject for name, stage in STAGES.items() if stage.subject},
    "models": "model risk",
    "buy": "a purchase",
    "sell": "a sale",
}
"""The results that a report shows if its run holds them, by the name of their folder."""

FAN = (0.05, 0.25, 0.5, 0.75, 0.95)
FEWEST_LIVES = 5
"""An anonymous report gives no LE or age of a group with fewer lives than this."""


@dataclass(frozen=True, eq=False)
class PathStudy:
    """values: by path. net, cumulative, in_force: (quantile of `FAN`, year); policies are counted as a year starts."""

    values: Floats
    le_risk: LeRisk
    net: Floats
    cumulative: Floats
    in_force: Floats
    confidence: float
    premium_reserve: float


@dataclass(frozen=True, eq=False)
class PoolStudy:
    """Dollars. premiums, benefits: expected, by month. premiums_if_no_deaths: by year. grid: (LE scale, rate)."""

    premiums: Floats
    benefits: Floats
    premiums_if_no_deaths: Floats
    grid: Floats


@dataclass(frozen=True)
class Group:
    label: str
    policies: int
    face: float
    value: float


@dataclass(frozen=True)
class Composition:
    """The policies in force. Means and shares are weighted by face, and are None where they cannot be given.

    `by_le` goes on to the policies that are not in force, so that it adds up to the pool.
    """

    in_force: Group
    by_le: list[Group]
    by_carrier: list[Group]
    largest_face: float | None = None
    age: float | None = None
    le_months: float | None = None
    male_share: float | None = None
    smoker_share: float | None = None


@dataclass(frozen=True, eq=False)
class Content:
    """`stages` holds the summary of each later stage that the run has, and `policies` a row for each policy."""

    as_of: date
    settings: Settings
    manifest: Manifest
    summary: ValueSummary
    stages: dict[str, Json]
    trend: Trend | None
    policies: pd.DataFrame
    composition: Composition
    paths: PathStudy
    pool: PoolStudy
    audits: list[AuditTrail]

    @property
    def anonymous(self) -> bool:
        return self.settings.report.anonymous

    @property
    def warnings(self) -> tuple[int, list[str]]:
        """Their number, and those that were kept. A book adds its own, on its cash, to those of the run."""
        found = self.stages.get("revalue", self.summary)
        return found["warning_count"], found["warnings"]
