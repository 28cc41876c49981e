"""The `[tranche]` settings."""

from typing import Literal, Self

from pydantic import Field, model_validator

from storage.settings.section import FilePath, Section

SubPools = Literal["impairment", "carrier", "sex", "smoker", "none"]

_STANDARD_LOSS, _STANDARD_DEFAULT = 0.001, 0.01


class TrancheSettings(Section):
    deal: FilePath | None = Field(
        None, description="A TOML file with the terms of your deal. If unset, a standard deal is sized to the pool."
    )
    scenarios: FilePath | None = Field(
        None, description="A TOML file of stresses to run the deal under. If unset, the one stress is LEs 25% longer."
    )
    target_loss: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="The highest expected loss that the largest senior note may have, as a share of its size. "
        "If neither target is set, this is 0.001.",
    )
    target_default: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="The highest chance that the largest senior note is not repaid by its maturity. "
        "If neither target is set, this is 0.01.",
    )
    cubes: bool = Field(
        True,
        description="Whether to save every path's monthly payments and accounts, which are most of a run's size. "
        "Without them, yields and average lives have no standard errors.",
    )
    cube_paths: int | None = Field(
        None,
        ge=1,
        description="The number of paths that the cubes hold. If unset, all. Statistics use all paths.",
    )
    retention: Literal["auto", "required", "off"] = Field(
        "auto",
        description="Whether to find how much the sponsor should keep, if buyers fear that it knows more than they do. "
        "With auto this is left out where the model does not apply; with required that is an error.",
    )
    le_bias: tuple[float, float] | None = Field(
        None,
        description="For the retention: the least and greatest ratio of true to reported LEs that buyers think "
        "possible. If unset, [0.9, 1.1]. Setting it makes the retention required.",
    )
    sponsor_discount_factor: float = Field(
        0.9,
        gt=0,
        lt=1,
        description="What a dollar of value that stays on its books is worth to the sponsor. The lower this is, the "
        "keener the sponsor is to sell.",
    )
    sub_pools: SubPools = Field(
        "impairment", description="How to divide the pool, to find whether its parts sell better together or apart."
    )
    bias_correlation: float = Field(
        1.0, ge=0, le=1, description="The correlation of the sub-pools' LE biases. At 1 the whole pool has one bias."
    )
    retention_paths: int = Field(
        2000, ge=1, le=50_000, description="The most paths on which the retention values the pool at each LE bias."
    )

    @property
    def targets(self) -> tuple[float | None, float | None]:
        """The expected loss and the chance of default that the senior note is sized to."""
        if self.target_loss is None and self.target_default is None:
            return _STANDARD_LOSS, _STANDARD_DEFAULT
        return self.target_loss, self.target_default

    @model_validator(mode="after")
    def _bias_is_usable(self) -> Self:
        if self.le_bias is not None:
            if not 0 < self.le_bias[0] < self.le_bias[1]:
                raise ValueError(f"le_bias must rise from above 0, as [0.9, 1.1] does, but is {list(self.le_bias)}")
            if self.retention == "off":
                raise ValueError("le_bias changes nothing when retention is off")
        return self
