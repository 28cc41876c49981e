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
    select: bool = Field(
        True,
        description="Whether each life starts on the table's select rates. With false, it starts on the ultimate "
        "rates.",
    )
    age_basis: AgeBasis = Field(
        "anb", description="Whether the table and the tape count age nearest birthday (anb) or age last birthday (alb)."
    )
    interpolate_ages: bool = Field(
        False,
        description="Whether a life between two whole ages gets rates between theirs, so that its value does not "
        "jump at a birthday.",
    )
    le_basis: LeBasis = Field(
        "mean", description="What kind of life expectancy (LE) a report gives, if the report does not say."
    )
    adjustment: Adjustment = Field(
        "multiplier",
        description="How the table is changed so that it gives a life its reported LE. The default multiplies the "
        "force of mortality.",
    )
    frailty: float = Field(
        0.0,
        ge=0,
        le=4,
        description="How much lives differ in ways that their reports miss. It is the variance of an unknown factor "
        "on each life's mortality, which has a gamma distribution with mean one. Above 0, a life that "
        "outlives a short LE is taken to be sturdier than its report supposed.",
    )
    trend: Literal[ProcessName, "none"] = Field(
        "dejd",
        description="The random model of the population's future mortality. The default, dejd, is a random walk with "
        "occasional jumps (a double-exponential jump diffusion). With none there is no improvement from "
        "a trend, and no risk from one.",
    )
    history: Literal["ssa-2007", "ssa-2019", "ssa-2020"] = Field(
        "ssa-2007",
        description="The built-in history of US death rates to which the trend is fitted, by its last year. The "
        "default covers all ages from 1900. The later two cover ages 55 to 94 from 1950, and fit old people far "
        "better; ssa-2020 ends in the pandemic.",
    )
    fit: FilePath | None = Field(
        None,
        description="A folder that `lsmodel fit --out` wrote. Its trend replaces the built-in one, and so "
        "mortality.history.",
    )
    parameter_uncertainty: bool = Field(
        False,
        description="Whether the simulation allows for error in the trend's parameters. It needs a mortality.fit "
        "that was made with --bootstrap.",
    )
    improvement: Improvement | ImprovementByClass | None = Field(
        None,
        description="The expected improvement in mortality, if you do not want the trend's. Give a yearly rate, the "
        "name of a published scale, or a file of your own. You may give one under each of the keys male, "
        "female, male_smoker and female_smoker.",
    )
    solve_le: SolveLe = Field(
        "after-improvement",
        description="Whether the table is fitted to the LE after improvement is applied, or before. If before, "
        "improvement makes the life longer than its LE.",
    )
    duration_factors: tuple[Annotated[float, Field(gt=0, le=10)], ...] = Field(
        (),
        description="Factors on mortality in the first, second and later years after a report. The last one holds "
        "from then on. They apply after the table is fitted to the LE, so they change the LE.",
    )
    multiplier_factors: tuple[MultiplierBand, ...] = Field(
        (),
        description="Factors on mortality by the size of a life's multiplier, such as [{at_least = 3, factor = "
        "0.9}]. They apply after the table is fitted to the LE, so they change the LE.",
    )
    blend: Blend = Field(
        "weighted",
        description="How several LE reports on one life are combined. With survival, each weight is multiplied by the "
        "chance that its report gave the life of being alive today.",
    )
    underwriters: dict[str, UnderwriterSettings] = Field(
        {},
        description="Rules for all the reports of an underwriter. Under its name, give any of weight, le_basis, "
        "le_scale, le_add_months and max_report_age_years.",
    )
    underwriter_order: tuple[str, ...] = Field(
        (),
        description="Underwriters in order of preference. Each life is valued on the first who has reported on it, "
        "or on all its reports if none has.",
    )
    max_report_age_years: float | None = Field(
        None,
        gt=0,
        description="Leave out reports that are older than this. A life that has no other keeps its latest, with a "
        "warning.",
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
