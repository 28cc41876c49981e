"""The `[mortality]` settings."""

from typing import Literal

from pydantic import Field

from lsmodel.mortality.basis import Adjustment, AgeBasis, Blend, LeBasis
from storage.settings.section import Section


class MortalitySettings(Section):
    table: Literal["vbt2015", "vbt2008", "vbt2001"] = Field("vbt2015", description="The base table.")
    age_basis: AgeBasis = Field("anb", description="Age nearest birthday, or age last birthday.")
    le_basis: LeBasis = Field("mean", description="What an LE measures, where its report does not say.")
    adjustment: Adjustment = Field("multiplier", description="How the table is fitted to an LE.")
    trend: Literal["dejd", "lee-carter", "normal-jump", "none"] = Field(
        "dejd", description="The process of the mortality index."
    )
    blend: Blend = Field("weighted", description="How several LE reports on one life are combined.")
    wear_off_years: float | None = Field(
        None, gt=0, description="Years from the report over which a multiplier falls in a straight line to 1."
    )
