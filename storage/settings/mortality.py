"""The `[mortality]` settings."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationInfo, ValidatorFunctionWrapHandler, field_validator, model_validator

from lsmodel.mortality.basis import Adjustment, AgeBasis, Blend, LeBasis, SolveLe
from lsmodel.mortality.processes import ProcessName
from storage.settings.basis import Improvement, ImprovementByClass, MultiplierBand, UnderwriterSettings
from storage.settings.section import FilePath
from storage.settings.tables import TableSettings

_IMPROVEMENT: TypeAdapter[float | str] = TypeAdapter(Improvement)


class MortalitySettings(TableSettings):
    select: bool = Field(True, description="Start each life on the select rates. With false, on the ultimate rates.")
    age_basis: AgeBasis = Field("anb", description="Age nearest birthday, or age last birthday.")
    interpolate_ages: bool = Field(
        False, description="Give a life between two ages rates between theirs, so that no value jumps with its age."
    )
    le_basis: LeBasis = Field("mean", description="What an LE measures, where its report does not say.")
    adjustment: Adjustment = Field("multiplier", description="How the table is fitted to an LE.")
    frailty: float = Field(
        0.0,
        ge=0,
        le=4,
        description="The variance of a life's own unknown factor on its force, which is gamma with mean one. Above "
        "0, one who outlives a short LE is taken to be one of the sturdier.",
    )
    trend: Literal[ProcessName, "none"] = Field("dejd", description="The process of the mortality index.")
    fit: FilePath | None = Field(None, description="A folder from `lsmodel fit --out`, in place of the embedded fit.")
    parameter_uncertainty: bool = Field(
        False, description="Let each path follow one of the bootstrap samples that were saved with mortality.fit."
    )
    improvement: Improvement | ImprovementByClass | None = Field(
        None,
        description="In place of the trend's central improvement: a yearly rate, a scale's name, or a file of your "
        "own. Or one of those under each of the keys male, female, male_smoker and female_smoker.",
    )
    solve_le: SolveLe = Field(
        "after-improvement", description="Whether the table is improved and then fitted to the LE, or fitted first."
    )
    duration_factors: tuple[Annotated[float, Field(gt=0, le=10)], ...] = Field(
        (), description="Factors on the force after the solve, in each year from the report. The last holds on."
    )
    multiplier_factors: tuple[MultiplierBand, ...] = Field(
        (), description="Factors on the force after the solve, by multiplier: [{at_least = 3, factor = 0.9}]."
    )
    blend: Blend = Field(
        "weighted",
        description="How several LE reports on one life are combined. With survival, each weight is multiplied by the "
        "chance that its report gave the life of being alive today.",
    )
    underwriters: dict[str, UnderwriterSettings] = Field(
        {},
        description="Under an underwriter's name, any of weight, le_basis, le_scale, le_add_months and "
        "max_report_age_years, for all its reports.",
    )
    underwriter_order: tuple[str, ...] = Field(
        (), description="Value each life on the first of these who has reported on it, or else on all its reports."
    )
    max_report_age_years: float | None = Field(
        None, gt=0, description="Leave out older reports. A life that has no other keeps its latest, with a warning."
    )
    old_report_years: float = Field(5.0, gt=0, description="Warn of values that rest on reports older than this.")
    outlived_chance: float = Field(
        0.05, ge=0, lt=1, description="Warn of reports that gave a life less than this chance of being alive today."
    )
    experience: Literal["none", "tape"] | FilePath = Field(
        "none",
        union_mode="left_to_right",
        description="Learn the error in the LEs from the deaths on the tape, or take it from a folder that `lsmodel "
        "experience --out` wrote. With none, the LEs are taken to be right on average.",
    )
    wear_off_years: float | None = Field(
        None, gt=0, description="Years from the report over which a multiplier falls in a straight line to 1."
    )

    wear_off_age: float | None = Field(
        None, ge=50, le=130, description="The attained age by which a multiplier has fallen in a straight line to 1."
    )
    wear_off_start_age: float | None = Field(
        None, ge=0, description="The attained age at which that fall starts, if later than the report."
    )

    @field_validator("improvement", mode="wrap")
    @classmethod
    def _one_or_by_class(cls, given: Any, _: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        if isinstance(given, dict | ImprovementByClass):
            return ImprovementByClass.model_validate(given, context=info.context)
        return None if given is None else _IMPROVEMENT.validate_python(given, context=info.context)

    @field_validator("underwriters", "underwriter_order")
    @classmethod
    def _names_differ(cls, given: Any) -> Any:
        if len({name.casefold() for name in given}) < len(given):
            raise ValueError("an underwriter is named twice; the case of its letters does not matter")
        return given

    @model_validator(mode="after")
    def _bands_and_ages_are_sound(self) -> Self:
        if len({band.at_least for band in self.multiplier_factors}) < len(self.multiplier_factors):
            raise ValueError("two bands of multiplier_factors start at the same multiplier")
        if self.wear_off_start_age is not None and self.wear_off_start_age >= (self.wear_off_age or 0):
            raise ValueError("wear_off_start_age needs a greater mortality.wear_off_age")
        return self

    @model_validator(mode="after")
    def _fit_has_a_use(self) -> Self:
        if self.trend == "none" and (self.fit or self.parameter_uncertainty):
            raise ValueError("fit and parameter_uncertainty need a trend, but trend is none")
        if self.parameter_uncertainty and not self.fit:
            raise ValueError("parameter_uncertainty needs mortality.fit, from `lsmodel fit --bootstrap 200 --out DIR`")
        return self
