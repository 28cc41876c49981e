"""The `[offer]` settings."""

from pydantic import Field

from storage.settings.section import Section


class OfferSettings(Section):
    hurdle: float | None = Field(
        None,
        ge=0,
        le=1,
        description="The return that the buyer needs, a year: 0.08 is 8%. If unset, 4% for one case, "
        "and the pool's discount rate for a tape or a run.",
    )
    risk_aversion: float = Field(
        1.584,
        ge=0.1,
        le=10,
        description="How strongly the holder prefers a steady income to a risky one: her relative risk aversion.",
    )
    bequest_motive: float = Field(
        1.0,
        ge=0,
        le=100,
        description="How much the holder cares for her heirs: at 0 not at all, and at 1 as much as for herself.",
    )
    riskless_rate: float = Field(0.04, ge=0.001, le=0.25, description="What the holder's savings earn, a year.")
    time_preference: float | None = Field(
        None,
        ge=0,
        le=0.5,
        description="The yearly rate at which the holder discounts her own future. If unset, the riskless rate.",
    )
    frailty_dispersion: float = Field(
        0.288,
        ge=0,
        le=2,
        description="How much holders know that the buyer does not: the variance of their own mortality, "
        "as a multiple of its mean. At 0 their health is no secret.",
    )
    mean_frailty: float | None = Field(
        None,
        ge=0.01,
        le=100,
        description="The mean of holders' own mortality, as a multiple of the table's. If unset, it is solved "
        "so that the fair price is right on average.",
    )
    wealth_share: float = Field(
        0.5, ge=0, le=1000, description="A holder's wealth as a share of the face, where it is not given."
    )
    spare_wealth_share: float = Field(
        0.2,
        ge=0,
        le=1000,
        description="Wealth that is not given is raised until this share of the face is left after a reserve for "
        "every premium to the table's end.",
    )
    surrender_share: float = Field(
        0.0, ge=0, le=1, description="The surrender value as a share of the face, where it is not given."
    )
    later_offer_share: float | None = Field(
        None,
        ge=0,
        le=1,
        description="For the option to wait, in one case: the share of the fair price that later buyers bid. If unset, "
        "the share that today's buyer does.",
    )
