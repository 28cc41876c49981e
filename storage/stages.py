"""The stages that work on a finished run, in their order. Everything that lists them reads this table."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal


@dataclass(frozen=True)
class Stage:
    """`flow` is the function that runs it, given a context, a run and settings. It is imported only when it is run.

    `subject` is what a report calls its results, and None if a report does not hold them.
    """

    flow: str
    subject: str | None


STAGES = {
    "stress": Stage("flows.stress:stress_stages", "stresses"),
    "hedge": Stage("flows.hedge:hedge_stages", "hedges"),
    "tranche": Stage("flows.tranche:tranche_stages", "tranches"),
    "offer": Stage("flows.offer:offer_stages", "offers"),
    "fund": Stage("flows.fund:fund_stages", "the fund"),
    "report": Stage("flows.report:report_stages", None),
}

if TYPE_CHECKING:
    StageName = str
else:
    StageName = Literal[tuple(STAGES)]
