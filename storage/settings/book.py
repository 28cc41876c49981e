"""The `[book]` settings."""

import re
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from storage.settings.section import FilePath, Section
from storage.stages import StageName


class BookSettings(Section):
    stages: tuple[StageName, ...] = Field((), description="The stages that follow each revaluation.")
    weekly_stages: tuple[StageName, ...] = Field(
        (), description="Further stages, each of which is run only if no run of the six days before has its results."
    )
    runs: FilePath | None = Field(None, description="A folder or URL for the runs, in place of the book's `runs`.")
    page: bool = Field(True, description="Rewrite `book.html` after each revaluation.")
    keep_cubes_days: int | None = Field(
        None, ge=0, description="Remove the cubes of runs more than so many days older than the one just made."
    )
    wait_minutes: float = Field(60, ge=0, description="How long to wait for another command to finish with the book.")
    max_value_move: float | None = Field(
        None,
        ge=0,
        description="Flag a night on which the value moves by more than this share of the opening value: 0.05 is 5%.",
    )
    cash_reserve: float | None = Field(
        None, ge=0, description="Dollars held for premiums. Flag a night on which the reserve needed is more."
    )
    max_fund_distress: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Flag a night on which the fund's chance of distress, with the risk in the LEs, is over this. It "
        "needs fund in book.stages.",
    )
    reserve_confidence: float = Field(
        0.95, gt=0, lt=1, description="The share of paths on which the reserve needed must be enough."
    )
    reporting_lag_months: int = Field(
        0,
        ge=0,
        le=60,
        description="The number of latest months whose deaths may not all be reported yet. They are left out of "
        "actual to expected.",
    )
    unreported_months: int = Field(
        0,
        ge=0,
        le=24,
        description="The months that a death takes on average to be reported. If not 0, an allowance for the deaths "
        "not yet reported is shown beside the value.",
    )
    max_missing_policies: int = Field(
        0, ge=0, description="Flag a night on which more policies than this leave the tape without having ended."
    )
    interval_confidence: float = Field(
        0.95, gt=0, lt=1, description="The confidence of the intervals around actual over expected deaths."
    )
    deaths_confidence: float = Field(
        0.99,
        gt=0,
        le=1,
        description="Flag deaths that are too few or too many for the basis at this level. 1 never flags them.",
    )
    deaths_window_months: int = Field(
        36, ge=1, le=1200, description="The number of latest months whose deaths book.deaths_confidence judges."
    )
    name: str | None = Field(None, min_length=1, description="The book's name in Prefect. Default: its folder's.")
    schedule: str = Field("0 2 * * *", description="When `serve` revalues the book, as a cron expression.")
    timezone: str = Field("UTC", description="The zone of the schedule and of its dates, such as America/New_York.")
    missed_nights: Literal["name", "run"] = Field(
        "name",
        description="What `serve` does about scheduled dates that were not valued: it lists them (name), or values "
        "them (run).",
    )
    catch_up_days: int = Field(31, ge=0, description="A missed night that is older than this is named, and never run.")
    retries: int = Field(
        3, ge=0, le=100, description="How often a served run tries a stage again after a passing fault."
    )
    retry_seconds: float = Field(60, ge=0, description="The seconds to wait before each of those tries.")

    @field_validator("stages", "weekly_stages", mode="before")
    @classmethod
    def _listed(cls, stages: object) -> object:
        """`--set book.stages=stress,report` needs no brackets."""
        return re.findall(r"[^\s,]+", stages) if isinstance(stages, str) else stages

    @model_validator(mode="after")
    def _the_fund_is_run(self) -> Self:
        if self.max_fund_distress is not None and "fund" not in self.stages:
            raise ValueError("book.max_fund_distress needs fund in book.stages")
        return self

    @model_validator(mode="after")
    def _nightly_or_weekly(self) -> Self:
        if both := [name for name in self.weekly_stages if name in self.stages]:
            raise ValueError(f"{both[0]} is in both book.stages and book.weekly_stages; keep it in one")
        return self

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("expected a time zone such as America/New_York") from None
        return name
