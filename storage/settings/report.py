"""The `[report]` settings."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from storage.settings.section import Section


class ReportSettings(Section):
    title: str = Field(
        "Life settlement valuation", min_length=1, description="The report's heading. An anonymous report shows it too."
    )
    anonymous: bool = Field(False, description="Leave out ids and health data, for a report that leaves the firm.")
    policies: tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...] = Field(
        (),
        max_length=200,
        description="The ids of the policies that get an audit sheet. If empty, the largest policy gets one.",
    )
    le_scales: tuple[Annotated[float, Field(ge=0.25, le=4)], ...] = Field(
        (0.8, 0.9, 1.0, 1.1, 1.2),
        min_length=1,
        description="The rows of the report's table of value by LE and discount rate. Each is a factor on every LE.",
    )
    rate_steps: tuple[Annotated[float, Field(ge=-0.25, le=0.25)], ...] = Field(
        (-0.04, -0.02, 0.0, 0.02, 0.04),
        min_length=1,
        max_length=7,
        description="The columns of that table. Each is an amount added to the discount rate.",
    )

    @model_validator(mode="after")
    def _no_audit_is_anonymous(self) -> Self:
        if self.anonymous and self.policies:
            raise ValueError("an audit sheet shows a policy's id and its survival, so an anonymous report has none")
        return self
