"""The `[premiums]` settings."""

from typing import Literal

from pydantic import Field

from storage.settings.section import Section


class PremiumsSettings(Section):
    mode: Literal["monthly", "quarterly", "semiannual", "annual"] = Field(
        "monthly", description="How often the least premiums are paid, where the accounts give no pay_mode."
    )
    cushion_months: float = Field(
        0,
        ge=0,
        le=12,
        description="The months of charges to keep in the account as a margin, where the accounts give no "
        "cushion_months.",
    )
