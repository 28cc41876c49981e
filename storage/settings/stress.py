"""The `[stress]` settings."""

from pydantic import Field

from storage.settings.section import FilePath, Section


class StressSettings(Section):
    scenarios: FilePath | None = Field(None, description="A TOML file of scenarios, in place of the standard set.")
    recovery_rate: float = Field(
        0.6,
        ge=0,
        le=1,
        description="The share of benefits still paid when the standard set's largest carrier defaults.",
    )
    confidence: float = Field(0.95, gt=0, lt=1, description="Of the premium reserve and of expected shortfall.")
