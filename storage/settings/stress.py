"""The `[stress]` settings."""

from typing import Annotated

from pydantic import Field

from storage.settings.section import FilePath, Section


class StressSettings(Section):
    scenarios: FilePath | None = Field(None, description="A TOML file of scenarios, in place of the standard set.")
    recovery_rate: float = Field(
        0.6, ge=0, le=1, description="The share of benefits paid when the standard set's largest carrier defaults."
    )
    confidence: float = Field(0.95, gt=0, lt=1, description="Of the premium reserve and of the tail of value.")
    horizon_years: int | None = Field(
        None, ge=1, description="In place of valuation.horizon_years, for the base and the scenarios of `stress`."
    )
    price: float | None = Field(
        None, ge=0, description="Dollars paid for the pool today. Unset: today's prices on the tape, or else the value."
    )
    price_shares: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
        (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5), description="The prices of the grid, as shares of face."
    )
    price_scenarios: bool = Field(False, description="Solve the grid of prices for every scenario, not just the base.")
    target_irr: float | None = Field(
        None, gt=-0.5, le=1, description="Find the price that earns this yearly return. Unset: the discount rate."
    )
    hurdle: float | None = Field(
        None, gt=-0.5, le=1, description="Give the chance of earning less than this. Unset: the target IRR."
    )
    cash: float | None = Field(
        None, ge=0, description="Dollars held for premiums: gives the chance that they run out, and when they fail."
    )
