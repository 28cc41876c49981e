"""The `[mortality]` settings."""

from pathlib import PurePath
from typing import Any, Literal, Self, get_args

from pydantic import Field, ValidationInfo, ValidatorFunctionWrapHandler, field_validator, model_validator

from lsmodel.mortality.basis import Adjustment, AgeBasis, Blend, LeBasis
from lsmodel.mortality.processes import ProcessName
from storage.settings.section import FilePath, Section

EmbeddedTable = Literal["vbt2015", "vbt2008", "vbt2001"]
EMBEDDED_TABLES = get_args(EmbeddedTable)


class TableFiles(Section):
    male: FilePath | None = Field(None, description="The table of men who do not smoke.")
    female: FilePath | None = Field(None, description="The table of women who do not smoke.")
    male_smoker: FilePath | None = Field(None, description="The table of men who smoke.")
    female_smoker: FilePath | None = Field(None, description="The table of women who smoke.")


class MortalitySettings(Section):
    table: EmbeddedTable | FilePath | TableFiles = Field(
        "vbt2015",
        union_mode="left_to_right",
        description="The base table. Or your own, as CSV or XTbML: one file for all lives, or a file under each of "
        "the keys male, female, male_smoker and female_smoker.",
    )
    age_basis: AgeBasis = Field("anb", description="Age nearest birthday, or age last birthday.")
    le_basis: LeBasis = Field("mean", description="What an LE measures, where its report does not say.")
    adjustment: Adjustment = Field("multiplier", description="How the table is fitted to an LE.")
    trend: Literal[ProcessName, "none"] = Field("dejd", description="The process of the mortality index.")
    fit: FilePath | None = Field(None, description="A folder from `lsmodel fit --out`, in place of the embedded fit.")
    parameter_uncertainty: bool = Field(
        False, description="Let each path follow one of the bootstrap samples that were saved with mortality.fit."
    )
    blend: Blend = Field("weighted", description="How several LE reports on one life are combined.")
    wear_off_years: float | None = Field(
        None, gt=0, description="Years from the report over which a multiplier falls in a straight line to 1."
    )

    @field_validator("table", mode="wrap")
    @classmethod
    def _name_or_files(cls, table: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        """Tell the three kinds apart first, so that a slip is reported once and not once for each."""
        if isinstance(table, dict | TableFiles):
            return TableFiles.model_validate(table, context=info.context)
        if table not in EMBEDDED_TABLES and not (isinstance(table, str) and PurePath(table).suffix):
            raise ValueError(f"expected {', '.join(EMBEDDED_TABLES)}, or a file such as table.csv")
        return validate(table)

    @model_validator(mode="after")
    def _fit_has_a_use(self) -> Self:
        if self.trend == "none" and (self.fit or self.parameter_uncertainty):
            raise ValueError("fit and parameter_uncertainty need a trend, but trend is none")
        if self.parameter_uncertainty and not self.fit:
            raise ValueError("parameter_uncertainty needs mortality.fit, from `lsmodel fit --bootstrap 200 --out DIR`")
        return self
