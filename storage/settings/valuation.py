"""The `[valuation]` settings."""

from pydantic import Field

from storage.settings.section import Section


class ValuationSettings(Section):
    discount_rate: float = Field(0.12, gt=-0.5, le=1, description="A year, compounded yearly: 0.12 is 12%.")
    claim_lag_months: int = Field(3, ge=0, le=120, description="From the end of the month of death to payment.")
    floor_at_zero: bool = Field(False, description="Lapse on the valuation date each policy of negative value.")
    horizon_years: int | None = Field(None, ge=1, description="Lapse all policies still in force after so many years.")
    extend_schedules: bool = Field(
        False, description="Repeat the last year of each premium schedule, in place of paying nothing after its end."
    )
