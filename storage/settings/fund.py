"""The `[fund]` settings."""

from pydantic import Field

from storage.settings.section import FilePath, Section


class FundSettings(Section):
    terms: FilePath | None = Field(
        None, description="A TOML file with the terms of your fund. If unset, a fund is made up to suit the pool."
    )
    scenarios: FilePath | None = Field(None, description="A TOML file of stresses to run the fund under.")
    target: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="The highest chance of a breach or a forced sale that you accept. If it is set, lsmodel finds the "
        "least cash and the greatest opening debt that meet it.",
    )
    target_years: int | None = Field(
        None,
        ge=1,
        le=200,
        description="Apply fund.target to the first so many years. If unset, to the fund's whole life.",
    )
    cube_paths: int = Field(
        1000, ge=0, description="The number of paths whose monthly accounts are stored. Statistics use all paths."
    )
