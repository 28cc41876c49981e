"""The `[carriers]` settings, and a row of the table of carriers."""

from typing import Annotated

from pydantic import Field, model_validator

from storage.settings.section import FilePath, Section

_FASTEST_GROWTH = 0.25


class RiskSettings(Section):
    default_rate: float = Field(0.0, ge=0, lt=1, description="The chance that a carrier defaults in a year.")
    recovery_rate: float = Field(
        1.0, ge=0, le=1, description="The share that is paid of each benefit that falls due after a default."
    )
    benefit_cap: float | None = Field(
        None, ge=0, description="The most dollars that a carrier in default pays on one life, over all its policies."
    )
    delay_months: int = Field(0, ge=0, le=120, description="The months by which a carrier in default pays late.")
    rise_rate: float = Field(
        0.0, ge=0, le=1, description="The mean number of times a year that a carrier raises its premiums."
    )
    rise_size: float = Field(
        0.0, ge=0, le=3, description="The share that each rise adds to the carrier's later premiums: 0.3 is 30%."
    )

    @model_validator(mode="after")
    def _rises_are_bounded(self) -> "RiskSettings":
        if (growth := self.rise_rate * self.rise_size) > _FASTEST_GROWTH:
            raise ValueError(
                f"rise_rate times rise_size is the yearly growth of premiums, and may be {_FASTEST_GROWTH} at most, "
                f"but is {growth:g}"
            )
        return self


class CarrierRow(RiskSettings):
    extra_spread: float = Field(0.0, gt=-0.1, le=0.5)


class CarriersSettings(RiskSettings):
    lapse_after_default: bool = Field(
        False, description="Give up a policy when its carrier defaults, if it is then worth less than nothing."
    )
    table: FilePath | None = Field(
        None,
        description="A CSV file with a row for each carrier, and any of the columns rating, extra_spread, "
        "default_rate, recovery_rate, benefit_cap, delay_months, rise_rate and rise_size. An empty cell "
        "takes the setting.",
    )
    ratings: dict[str, Annotated[float, Field(ge=0, lt=1)]] = Field(
        {}, description="The yearly default rate of each rating in that table. No agency's figures are built in."
    )

    @model_validator(mode="after")
    def _ratings_have_a_table(self) -> "CarriersSettings":
        if self.ratings and self.table is None:
            raise ValueError("carriers.ratings needs a carriers.table that gives each carrier's rating")
        return self
