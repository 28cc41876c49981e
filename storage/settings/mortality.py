"""The `[mortality]` settings."""

from typing import Literal, Self

from pydantic import Field, model_validator

from lsmodel.mortality.basis import Adjustment, AgeBasis, Blend, LeBasis
from lsmodel.mortality.processes import ProcessName
from storage.settings.section import FilePath
from storage.settings.tables import TableSettings


class MortalitySettings(TableSettings):
    age_basis: AgeBasis = Field("anb", description="Age nearest birthday, or age last birthday.")
    le_basis: LeBasis = Field("mean", description="What an LE measures, where its report does not say.")
    adjustment: Adjustment = Field("multiplier", description="How the table is fitted to an LE.")
    trend: Literal[ProcessName, "none"] = Field("dejd", description="The process of the mortality index.")
    fit: FilePath | None = Field(None, description="A folder from `lsmodel fit --out`, in place of the embedded fit.")
    parameter_uncertainty: bool = Field(
        False, description="Let each path follow one of the bootstrap samples that were saved with mortality.fit."
    )
    blend: Blend = Field("weighted", description="How several LE reports on one life are combined.")
    experience: Literal["none", "tape"] | FilePath = Field(
        "none",
        union_mode="left_to_right",
        description="Learn the error in the LEs from the deaths on the tape, or take it from a folder that `lsmodel "
        "experience --out` wrote. With none, the LEs are taken to be right on average.",
    )
    wear_off_years: float | None = Field(
        None, gt=0, description="Years from the report over which a multiplier falls in a straight line to 1."
    )

    @model_validator(mode="after")
    def _fit_has_a_use(self) -> Self:
        if self.trend == "none" and (self.fit or self.parameter_uncertainty):
            raise ValueError("fit and parameter_uncertainty need a trend, but trend is none")
        if self.parameter_uncertainty and not self.fit:
            raise ValueError("parameter_uncertainty needs mortality.fit, from `lsmodel fit --bootstrap 200 --out DIR`")
        return self
