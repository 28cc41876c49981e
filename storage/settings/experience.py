"""The `[experience]` settings."""

from datetime import date
from typing import Self

from pydantic import Field, model_validator

from lsmodel.mortality.force_error import ErrorModel, ErrorPrior
from storage.settings.section import Section

_PRIOR = ErrorPrior()


class ExperienceSettings(Section):
    model: ErrorModel = Field(
        _PRIOR.model,
        description="How freely the error in the LEs can change with the years since a report. The stiff model "
        "gives ranges that were too narrow in tests on real deaths.",
    )
    level_sd: float = Field(
        _PRIOR.level_sd,
        ge=0,
        le=2,
        description="How wrong all the LE reports together may be, before any death is seen. It is a standard "
        "deviation in the logarithm of mortality: 0.25 is about 25%.",
    )
    early_sd: float = Field(
        _PRIOR.early_sd,
        ge=0,
        le=2,
        description="The standard deviation of a further error that is greatest on the date of a report, and then "
        "fades. The flexible model's terms for the first year and for a slope are in proportion to it.",
    )
    early_years: float = Field(
        _PRIOR.early_years, ge=0.1, le=50, description="The years in which that early error fades to 37% of itself."
    )
    drift_sd: float = Field(
        _PRIOR.drift_sd,
        ge=0,
        le=0.3,
        description="The standard deviation of the change in the error from one year after a report to the next.",
    )
    underwriter_sd: float = Field(
        _PRIOR.underwriter_sd,
        ge=0,
        le=2,
        description="The standard deviation of the part of the error that is each named underwriter's own.",
    )
    complete_from: date | None = Field(
        None, description="The date from which the tape has every death. Earlier time and deaths are not counted."
    )
    complete_to: date | None = Field(
        None,
        description="The last date up to which every death has been reported. If unset, the valuation date less "
        "book.reporting_lag_months.",
    )
    backtest_years: int = Field(
        3, ge=1, le=30, description="The years ahead that each forecast of the back-test covers."
    )
    backtest_dates: tuple[date, ...] | None = Field(
        None,
        description="The dates from which the back-test forecasts. If unset, each 1 January that the history allows.",
    )

    @model_validator(mode="after")
    def _dates_are_in_order(self) -> Self:
        if self.complete_from and self.complete_to and self.complete_from > self.complete_to:
            raise ValueError(f"complete_from, {self.complete_from}, is after complete_to, {self.complete_to}")
        return self

    def prior(self) -> ErrorPrior:
        return ErrorPrior(**self.model_dump(include=set(vars(_PRIOR))))
