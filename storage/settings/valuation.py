"""The `[valuation]` settings."""

from typing import Literal

from pydantic import Field, model_validator

from lsmodel.valuation.assumptions import Measure, Timing
from storage.settings.section import FilePath, Section


class ValuationSettings(Section):
    discount_rate: float = Field(
        0.12, gt=-0.5, le=1, description="The yearly discount rate, compounded yearly: 0.12 is 12%."
    )
    measure: Measure = Field(
        "central",
        description="The value that is booked: that of the central curves, or its mean over the error in the LEs "
        "that mortality.experience and simulation.le_error put on the paths.",
    )
    claim_lag_months: int = Field(
        3, ge=0, le=120, description="The months from the end of the month of death to the payment of the claim."
    )
    floor_at_zero: bool = Field(
        False,
        description="Whether a policy of negative value is lapsed on the valuation date, and so is worth nothing.",
    )
    horizon_years: int | None = Field(
        None,
        ge=1,
        description="The number of years after which every policy still in force is lapsed. If unset, policies run "
        "to their end.",
    )
    extend_schedules: bool = Field(
        False, description="Repeat the last year of each premium schedule, in place of paying nothing after its end."
    )
    timing: Timing = Field(
        "exact",
        description="When scheduled premiums, known claims, maturities and changes of benefit count: on their own "
        "dates, or at the start of their months.",
    )
    rates_from_tape: bool = Field(
        False, description="Discount each policy at the tape's discount_rate, and at the rate above where it is blank."
    )
    maturity_age: float | None = Field(
        None, ge=50, le=130, description="The age at which cover and premiums end, for policies that give none."
    )
    yield_curve: FilePath | None = Field(
        None,
        description="A CSV file of zero rates with the columns years and rate, or the US Treasury's file of daily par "
        "yields. With the spread, it takes the place of the discount rate.",
    )
    spread: float = Field(0.0, gt=-0.25, le=1, description="What is added to the yield curve's rate at every term.")
    path_rates: Literal["own", "pool"] = Field(
        "own",
        description="Where policies have their own rates or spreads, whether the run's paths are valued at those, or "
        "at one rate for the pool. Later stages always use each policy's own.",
    )
    curve_stale_days: int = Field(
        7, ge=0, description="A yield curve that is older than this on the valuation date gets a warning."
    )

    @model_validator(mode="after")
    def _one_way_to_discount(self) -> "ValuationSettings":
        if self.yield_curve is not None and self.rates_from_tape:
            raise ValueError("set yield_curve or rates_from_tape, not both; on a curve, the tape gives an extra_spread")
        if self.yield_curve is not None and self.discount_rate != type(self).model_fields["discount_rate"].default:
            raise ValueError("set yield_curve or discount_rate, not both; spread is what is added to a curve")
        if self.path_rates == "pool" and self.yield_curve is not None:
            raise ValueError('path_rates = "pool" is for rates_from_tape, and cannot go with a yield_curve')
        return self
