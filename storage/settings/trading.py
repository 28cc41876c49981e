"""The `[buy]` and `[sell]` settings. The limits on the pool are in `[buy]`, and hold for a sale and a book too."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from storage.settings.section import Section

Share = Annotated[float, Field(ge=0, le=1)]
Weight = Annotated[float, Field(ge=0, le=1000)]
PolicyIds = tuple[Annotated[str, Field(coerce_numbers_to_str=True)], ...]

_BANDS = "Each band has `at_least`, `below` or both, and a `max_share`, a `min_share` or both"
_TOGETHER = 'Groups of policies that are traded together or not at all, such as [["A", "B"]].'
_RISK_WEIGHT = "The dollars of gain that you would give up to lower the tail loss by one dollar."
_FRONTIER = "The risk weights at which to show gain against risk. With [], there is no frontier."


class Band(Section):
    at_least: float | None = Field(None, ge=0)
    below: float | None = Field(None, gt=0)
    max_share: Share | None = None
    min_share: Share | None = None

    @model_validator(mode="after")
    def _is_a_limit(self) -> Self:
        if (self.at_least is None and self.below is None) or (self.max_share is None and self.min_share is None):
            raise ValueError("a band needs at_least or below, and max_share or min_share")
        if self.below is not None and (self.at_least or 0) >= self.below:
            raise ValueError("at_least must be less than below")
        if self.max_share is not None and (self.min_share or 0) > self.max_share:
            raise ValueError("min_share cannot be more than max_share")
        return self


class BuySettings(Section):
    max_life_share: Share | None = Field(
        None, description="The most of the pool's face that may rest on one life, held policies included: 0.05 is 5%."
    )
    max_carrier_share: Share | None = Field(None, description="The most of the face that may be with one carrier.")
    max_impairment_share: Share | None = Field(None, description="The most of the face that may have one impairment.")
    carrier_shares: dict[str, Share] = Field(
        {}, description='Carriers that have a limit of their own, such as {"Carrier A" = 0.25}.'
    )
    impairment_shares: dict[str, Share] = Field(
        {}, description="Impairments that have a limit of their own, such as {none = 1}."
    )
    age_bands: tuple[Band, ...] = Field((), description=f"Limits on the face by today's age. {_BANDS}.")
    le_bands: tuple[Band, ...] = Field((), description=f"Limits on the face by the months of LE left. {_BANDS}.")
    min_lives: int | None = Field(None, ge=1, description="The fewest living insured that the pool may have.")
    max_tail_loss: float | None = Field(
        None, description="The most dollars that the pool may lose, as a mean over its worst paths."
    )
    min_irr: float | None = Field(
        None, gt=-0.5, le=1, description="The hurdle: the least IRR, at its asking price, of any policy that is bought."
    )
    must_take: PolicyIds = Field((), description="The ids of the policies that must be bought.")
    must_not_take: PolicyIds = Field((), description="The ids of the policies that must not be bought.")
    together: tuple[PolicyIds, ...] = Field((), description=_TOGETHER)
    cover_reserve: bool = Field(
        False, description="Whether the budget must also cover the rise in the pool's premium reserve."
    )
    le_noise: float = Field(
        0.0,
        ge=0,
        le=1,
        description="The noise in each offered life's LE, as the standard deviation of its logarithm: 0.15 is about "
        "15%. Above 0, the gains are shrunk for the winner's curse, and the choice is made on those.",
    )
    risk_weight: Weight = Field(0.0, description=_RISK_WEIGHT)
    frontier: tuple[Weight, ...] = Field((0.0, 0.1, 0.25, 0.5, 1.0), description=_FRONTIER)
    confidence: float = Field(
        0.95, gt=0, lt=1, description="The share of paths that are not in the tail, and that the reserve must cover."
    )
    le_risk: bool = Field(
        True,
        description="Whether to add the risk that the LEs are wrong, from the prior in [experience], to the paths of "
        "a run that has no error in its LEs.",
    )
    paths: int = Field(
        4000, ge=100, le=1_000_000, description="The paths on which a choice is made. Risk is reported on others."
    )
    gap: float | None = Field(
        None,
        ge=0,
        le=1,
        description="The search stops once no choice can be better by more than this share of the aim. If unset, it "
        "is 0; but among more than 25 policies it is 1% where paths bear on the choice, and else 0.01% for a sale.",
    )
    time_limit_seconds: float = Field(60, gt=0, description="When a search gives up, and gives its best so far.")


class SellSettings(Section):
    haircut: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="A policy with no bid on the tape fetches its value less this share. If unset, it is not for "
        "sale; but where the tape has no bids at all, the haircut is 15%.",
    )
    premiums_saved_months: int = Field(
        0, ge=0, le=600, description="The months of a sold policy's expected premiums that count as cash raised."
    )
    must_sell: PolicyIds = Field((), description="The ids of the policies that must be sold.")
    must_keep: PolicyIds = Field((), description="The ids of the policies that must not be sold.")
    together: tuple[PolicyIds, ...] = Field((), description=_TOGETHER)
    risk_weight: Weight = Field(0.0, description=_RISK_WEIGHT)
    frontier: tuple[Weight, ...] = Field((), description=_FRONTIER)
