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
    projects: int = Field(
        150, ge=1, le=5000, description="The number of research projects, which succeed or fail independently."
    )
    success_probability: float = Field(0.02, gt=0, lt=1, description="The chance that one project succeeds.")
    years: Annotated[tuple[_Years, _Years], AfterValidator(_in_order)] = Field(
        (1, 1), description="The first and the last year in which a project's result may come, at the year's end."
    )
    cuts: _Cuts | None = Field(
        None,
        description="The share of the patients' mortality that is removed by one success, by two, and so on. "
        "If unset, 10%, 15%, 15% and 20% of their mortality above the table's.",
    )
    population_share: float = Field(
        0.05, ge=0, le=1, description="The patients' share of the population, whose death rates the indices follow."
    )
    debt_successes: int = Field(
        1, ge=1, description="The number of successes that repay the debt. Any more go to the equity."
    )
    debt_risk_premium: float = Field(0.0382, gt=-1, le=10, description="The profit expected on a dollar of the debt.")
    equity_risk_premium: float = Field(
        0.2937, gt=-1, le=10, description="The profit expected on a dollar of the equity."
    )
    debt_limit: float = Field(0.1, ge=0, le=1000, description="The most to invest in the debt, as a share of face.")
    equity_limit: float = Field(0.1, ge=0, le=1000, description="The most to invest in the equity, as a share of face.")

    @model_validator(mode="after")
    def _leaves_equity_something(self) -> Self:
        if self.debt_successes >= self.projects:
            raise ValueError(f"debt_successes must be less than the {self.projects} projects, or equity is never paid")
        return self


class HedgeSettings(Section):
    objective: Literal["variance", "utility", "shortfall"] = Field(
        "variance",
        description="What a hedge is chosen for: the least variance of value, the most utility to a holder who is "
        "averse to risk, or the highest mean of the worst outcomes.",
    )
    confidence: float = Field(
        0.95, gt=0, lt=1, description="The confidence of the value at risk, the shortfall and the premium reserve."
    )
    aversion: float = Field(
        0.002,
        gt=0,
        le=1,
        description="How strongly the holder dislikes systematic risk: her absolute risk aversion, per dollar, on a "
        "policy of $500,000. It is scaled down in proportion for a larger face.",
    )
    effective_paths: int = Field(
        100,
        ge=1,
        description="The fewest paths on which a hedge's saving may rest, in effect. The aversion is lowered until it "
        "rests on that many. At 1 it is never lowered.",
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
        description="The hedges to compare. Each is a list of the kinds of instrument that it may hold.",
    )
    forward_sexes: tuple[Literal["male", "female"], ...] = Field(
        ("male", "female"),
        min_length=1,
        description="The sexes on which q-forwards are offered. There is one for each sex, age band and maturity.",
    )
    forward_ages: tuple[Annotated[tuple[_Age, _Age], AfterValidator(_in_order)], ...] = Field(
        ((70, 79), (80, 89), (90, 99)),
        min_length=1,
        description="The q-forwards' age bands, each as its youngest and oldest age.",
    )
    forward_maturities: tuple[_Years, ...] = Field(
        (2, 5, 10), min_length=1, description="The q-forwards' terms, in years."
    )
    forward_risk_premium: float = Field(
        0.002,
        ge=0,
        lt=1,
        description="A q-forward's price: the share by which its fixed death rate is below the expected rate, for "
        "each year of its term.",
    )
    forward_limits: _Limits = Field(
        (0, 5), description="Each q-forward's least and most notional, in multiples of face."
    )
    swap_years: _Years = Field(20, description="The term of the survivor swap, in years.")
    swap_risk_premium: float = Field(
        0.0005,
        ge=0,
        le=1,
        description="The swap's price: the share by which its fixed survival is above the expected survival, for "
        "each year that has passed.",
    )
    swap_limits: _Limits = Field((0, 5), description="The swap's least and most notional, in multiples of face.")
    research: tuple[ResearchSettings, ...] | None = Field(
        None,
        description="The medical research that may lengthen lives: a [[hedge.research]] table for each disease, or [] "
        "for none. If unset, a pool with cancer patients gets the research fund of MacMinn and Zhu (2017).",
    )

    @model_validator(mode="after")
    def _diseases_are_apart(self) -> Self:
        names = [name for disease in self.research or () for name in (disease.impairment, *disease.aliases)]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"research names the impairment {twice[0]!r} more than once")
        if (share := sum(disease.population_share for disease in self.research or ())) > 1 + 1e-9:
            raise ValueError(f"the diseases' population shares add up to {share:g}, which is more than 1")
        return self
