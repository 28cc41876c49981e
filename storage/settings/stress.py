"""The `[stress]` settings."""

from typing import Annotated

from pydantic import Field

from storage.settings.section import FilePath, Section


class StressSettings(Section):
    scenarios: FilePath | None = Field(None, description="A TOML file of scenarios, in place of the standard set.")
    recovery_rate: float = Field(
        0.6, ge=0, le=1, description="The share of benefits paid when the standard set's largest carrier defaults."
    )
    confidence: float = Field(
        0.95,
        gt=0,
        lt=1,
        description="The share of paths on which the premium reserve must be enough. It is also the confidence of "
        "the expected shortfall.",
    )
    horizon_years: int | None = Field(
        None,
        ge=1,
        description="The years after which all policies lapse, in the base and in every scenario. It replaces "
        "valuation.horizon_years.",
    )
    price: float | None = Field(
        None,
        ge=0,
        description="The dollars paid for the pool today. If unset, the tape's asking prices or today's purchase "
        "prices are used, or else the value.",
    )
    price_shares: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
        (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5),
        description="The prices at which the return is shown, as shares of face.",
    )
    price_scenarios: bool = Field(
        False, description="Whether the return at each price is found for every scenario, as well as for the base."
    )
    target_irr: float | None = Field(
        None, gt=-0.5, le=1, description="The yearly return for which a price is found. If unset, the discount rate."
    )
    hurdle: float | None = Field(
        None,
        gt=-0.5,
        le=1,
        description="The output gives the chance of earning less than this yearly return. If unset, it is the target "
        "IRR.",
    )
    cash: float | None = Field(
        None,
        ge=0,
        description="The dollars held for premiums. If set, the output gives the chance that they run out, and how "
        "much longer the LEs would have to be for them to fall short.",
    )
