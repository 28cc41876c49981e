"""The `[offer]` settings."""

from pydantic import Field

from storage.settings.section import Section


class OfferSettings(Section):
    hurdle: float | None = Field(
        None,
        ge=0,
        le=1,
        description="The return that the buyer needs, a year: 0.08 is 8%. If unset, 4% for one case, as in the paper, "
        "and valuation.discount_rate for a tape or a run.",
    )
    risk_aversion: float = Field(1.584, ge=0.1, le=10, description="The holder's relative risk aversion; 1 is log.")
    bequest_motive: float = Field(1.0, ge=0, le=100, description="The weight of the heirs' utility in the holder's.")
    riskless_rate: float = Field(0.04, ge=0.001, le=0.25, description="What the holder's savings earn, a year.")
    time_preference: float | None = Field(
        None, ge=0, le=0.5, description="The rate at which the holder discounts utility. If unset, the riskless rate."
    )
    frailty_dispersion: float = Field(
        0.288, ge=0, le=2, description="The squared coefficient of variation of frailty. At 0 health is no secret."
    )
    mean_frailty: float | None = Field(
        None, ge=0.01, le=100, description="If unset, each case's is solved so that its fair price is unbiased."
    )
    wealth_share: float = Field(0.5, ge=0, le=1000, description="A holder's wealth over the face, where not given.")
    spare_wealth_share: float = Field(
        0.2,
        ge=0,
        le=1000,
        description="Wealth that is not given is raised until this share of the face is left after a reserve for "
        "every premium to the table's end.",
    )
    surrender_share: float = Field(0.0, ge=0, le=1, description="Surrender value over the face, where not given.")
    later_offer_share: float | None = Field(
        None,
        ge=0,
        le=1,
        description="For the option to wait, in one case: the share of the fair price that later buyers bid. If unset, "
        "the share that today's buyer does.",
    )
