"""The `[hedge]` settings."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from storage.settings.section import Section

Kind = Literal["q-forward", "survivor-swap", "rbo-debt", "rbo-equity"]


def _in_order(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("the lower number must come first")
    return pair


def _rising(cuts: tuple[float, ...]) -> tuple[float, ...]:
    if list(cuts) != sorted(cuts):
        raise ValueError("each cut is the total after so many successes, and cannot be less than the one before")
    return cuts


def _folded(name: str) -> str:
    if not name.strip():
        raise ValueError("an impairment needs a name")
    return name.strip().casefold()


_Age = Annotated[int, Field(ge=0, le=120)]
_Years = Annotated[int, Field(ge=1, le=60)]
_Multiple = Annotated[float, Field(ge=-1000, le=1000)]
_Limits = Annotated[tuple[_Multiple, _Multiple], AfterValidator(_in_order)]
_Cuts = Annotated[tuple[Annotated[float, Field(ge=0, lt=1)], ...], Field(min_length=1), AfterValidator(_rising)]
_Impairment = Annotated[str, AfterValidator(_folded)]


class ResearchSettings(Section):
    """One `[[hedge.research]]` table. The defaults are the megafund of MacMinn and Zhu (2017)."""

    impairment: _Impairment = Field(description="The disease, as the tape's impairment column names it, in any case.")
    aliases: tuple[_Impairment, ...] = Field((), description="Other impairments that the same research treats.")
    projects: int = Field(150, ge=1, le=5000, description="Independent research projects.")
    success_probability: float = Field(0.02, gt=0, lt=1, description="Of each project.")
    years: Annotated[tuple[_Years, _Years], AfterValidator(_in_order)] = Field(
        (1, 1), description="The first and last year at whose end a project may report."
    )
    cuts: _Cuts | None = Field(
        None, description="The share of patients' mortality that one, two, ... successes remove. Default: the paper's."
    )
    population_share: float = Field(0.05, ge=0, le=1, description="The weight of the patients in the population.")
    debt_successes: int = Field(1, ge=1, description="The successes that repay the debt; the rest go to equity.")
    debt_risk_premium: float = Field(0.0382, gt=-1, le=10, description="The debt's expected profit on a dollar.")
    equity_risk_premium: float = Field(0.2937, gt=-1, le=10, description="The equity's expected profit on a dollar.")
    debt_limit: float = Field(0.1, ge=0, le=1000, description="The most to invest in the debt, as a share of face.")
    equity_limit: float = Field(0.1, ge=0, le=1000, description="The most to invest in the equity, as a share of face.")

    @model_validator(mode="after")
    def _leaves_equity_something(self) -> Self:
        if self.debt_successes >= self.projects:
            raise ValueError(f"debt_successes must be less than the {self.projects} projects, or equity is never paid")
        return self


class HedgeSettings(Section):
    objective: Literal["variance", "utility", "shortfall"] = Field(
        "variance", description="What positions are chosen for: least variance, most utility, or the best tail."
    )
    confidence: float = Field(0.95, gt=0, lt=1, description="Of the tail and of the premium reserve.")
    aversion: float = Field(
        0.002,
        gt=0,
        le=1,
        description="The utility's aversion, a dollar, for each $500,000 of face. It is scaled to the pool.",
    )
    hedges: tuple[Annotated[tuple[Kind, ...], Field(min_length=1)], ...] = Field(
        (
            ("q-forward",),
            ("survivor-swap",),
            ("rbo-debt",),
            ("rbo-equity",),
            ("q-forward", "survivor-swap"),
            ("rbo-debt", "rbo-equity"),
            ("q-forward", "survivor-swap", "rbo-debt", "rbo-equity"),
        ),
        min_length=1,
        description="The hedges to compare, each a list of kinds of instrument.",
    )
    forward_sexes: tuple[Literal["male", "female"], ...] = Field(
        ("male", "female"), min_length=1, description="There is a q-forward for each sex, age band and maturity."
    )
    forward_ages: tuple[Annotated[tuple[_Age, _Age], AfterValidator(_in_order)], ...] = Field(
        ((70, 79), (80, 89), (90, 99)), min_length=1, description="The q-forwards' age bands, youngest to oldest."
    )
    forward_maturities: tuple[_Years, ...] = Field((2, 5, 10), min_length=1, description="Of the q-forwards, in years.")
    forward_risk_premium: float = Field(
        0.002, ge=0, lt=1, description="The share by which the fixed death rate is below the expected, for each year."
    )
    forward_limits: _Limits = Field(
        (0, 5), description="Each q-forward's least and most notional, in multiples of face."
    )
    swap_years: _Years = Field(20, description="The term of the survivor swap.")
    swap_risk_premium: float = Field(
        0.0005, ge=0, le=1, description="The share by which the fixed survival is above the expected, for each year."
    )
    swap_limits: _Limits = Field((0, 5), description="The swap's least and most notional, in multiples of face.")
    research: tuple[ResearchSettings, ...] | None = Field(
        None,
        description="A [[hedge.research]] table for each disease, or [] for none. "
        "Default: the megafund of MacMinn and Zhu (2017), if the pool has lives with cancer.",
    )

    @model_validator(mode="after")
    def _diseases_are_apart(self) -> Self:
        names = [name for disease in self.research or () for name in (disease.impairment, *disease.aliases)]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"research names the impairment {twice[0]!r} more than once")
        if (share := sum(disease.population_share for disease in self.research or ())) > 1 + 1e-9:
            raise ValueError(f"the diseases' population shares add up to {share:g}, which is more than 1")
        return self
