"""The `[fit]` settings."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from lsmodel.fitting.model import JumpOff, Method
from lsmodel.mortality.processes import ProcessName
from lsmodel.mortality.trend import ModelName
from storage.settings.section import FilePath, Section


def span_of(text: str) -> range:
    """The whole numbers of a span such as 55-89, with both ends."""
    found = re.fullmatch(r"\s*(\d{1,4})\s*[-:\u2013]\s*(\d{1,4})\+?\s*", text)
    if not found or int(found[1]) > int(found[2]):
        raise ValueError("expected the first and the last, such as 55-89 or 1961-2011")
    return range(int(found[1]), int(found[2]) + 1)


def _checked_span(text: str) -> str:
    span_of(text)
    return text


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


Span = Annotated[str, AfterValidator(_checked_span)]
Files = Annotated[tuple[FilePath, ...], BeforeValidator(_listed)]
Ages = Annotated[tuple[Annotated[int, Field(ge=0, le=120)], ...], BeforeValidator(_listed)]
FileQuantity = Literal["central-rate", "probability", "yearly-probability", "per-1000", "per-100000"]


class FitSettings(Section):
    rates: Files = Field(
        (),
        description="The file of death rates by age and year, or a file for each sex. With no files at all, the "
        "built-in history that mortality.history names is fitted.",
    )
    deaths: Files = Field((), description="The file of numbers of deaths, or a file for each sex.")
    exposures: Files = Field(
        (), description="The file of central exposures, which are the years lived, or a file for each sex."
    )
    file_sex: dict[str, Literal["male", "female", "total"]] = Field(
        {}, description='The sex of each file that does not state it, by the file\'s name: {"men.csv" = "male"}.'
    )
    file_quantity: FileQuantity | dict[str, FileQuantity] | None = Field(
        None,
        description="What the files of rates hold, where they do not say: one choice, or one by each file's name. "
        "A probability is of death within the row's whole group of ages. If unset, central rates.",
    )
    place: str | None = Field(None, description="The country or region to take from a file that has several.")
    check_level: bool = Field(True, description="Note rates at old ages that are far from any known population's.")
    sex: Literal["male", "female", "total", "both"] | None = Field(
        None, description="Whom to fit. If unset, both sexes with one index, or the one population that the files have."
    )
    ages: Span | None = Field(
        None, description="Ages to fit, such as 55-89. If unset, all up to 100, or the built-in history's own."
    )
    years: Span | None = Field(
        None,
        description="Years to fit, such as 1961-2011. If unset, all that the files share, or the built-in span.",
    )
    model: ModelName = Field(
        "lc",
        description="The model to project and save: Lee-Carter (lc), Cairns-Blake-Dowd (cbd), age-period-cohort (apc), "
        "Renshaw-Haberman (rh), M7 or Plat. All six are always compared.",
    )
    method: Method | None = Field(
        None,
        description="How the model is fitted: by least squares on the logarithms or logits of the rates (svd), "
        "or by maximum likelihood on the deaths (poisson). If unset, poisson where there are counts of "
        "deaths.",
    )
    bootstrap: int = Field(
        0,
        ge=0,
        le=10_000,
        description="How many times to resample the data and fit again, to measure the uncertainty of the parameters.",
    )
    backtest_years: int = Field(
        0, ge=0, description="The number of latest years to leave out of a trial fit, and then forecast as a test."
    )
    trend: ProcessName | None = Field(
        None,
        description="The random process to project. If unset, the one that fits best by the Bayesian information "
        "criterion.",
    )
    jump_off: JumpOff = Field(
        "fitted", description="Whether projections start from the last year's fitted rates, or from its observed ones."
    )
    projection_years: int = Field(50, ge=1, le=200, description="Years of projected rates after the history's end.")
    cohort_year: int | None = Field(
        None, description="The year in which the cohort life tables start. If unset, the first after the history."
    )
    cohort_ages: Ages = Field(
        (60, 65, 70, 75, 80, 85, 90, 95), min_length=1, description="The ages at which the cohort life tables start."
    )
    paths: int = Field(
        2000,
        ge=100,
        le=100_000,
        description="The number of simulated paths behind the projections' quantiles and the back-test.",
    )
    seed: int = Field(1, ge=0, description="The seed of the bootstrap and of those paths.")

    @property
    def files(self) -> tuple[str, ...]:
        return (*self.rates, *self.deaths, *self.exposures)
