"""The `[tranche]` settings."""

from typing import Literal, Self

from pydantic import Field, model_validator

from storage.settings.section import FilePath, Section

SubPools = Literal["impairment", "carrier", "sex", "smoker", "none"]


class TrancheSettings(Section):
    deal: FilePath | None = Field(None, description="A TOML file of notes, in place of a deal sized to the pool.")
    scenarios: FilePath | None = Field(
        None, description="A TOML file of scenarios to run the deal under, in place of LEs 25% longer."
    )
    target_loss: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="The expected loss that the senior note is sized to. With no target at all, 0.001.",
    )
    target_default: float | None = Field(
        None, ge=0, lt=1, description="The chance of default that the senior note is sized to."
    )
    retention: Literal["auto", "required", "off"] = Field(
        "auto", description="Whether to find what the sponsor should retain; auto does so where the model applies."
    )
    le_bias: tuple[float, float] | None = Field(
        None,
        description=(
            "The range of true LE over reported LE, within which only the sponsor knows it. Unset, it is [0.9, 1.1]; "
            "set, it makes the retention required."
        ),
    )
    sponsor_discount_factor: float = Field(
        0.9, gt=0, lt=1, description="What a dollar of value is worth to the sponsor if it is retained."
    )
    sub_pools: SubPools = Field("impairment", description="What divides the pool, for selling together or apart.")
    bias_correlation: float = Field(
        1.0, ge=0, le=1, description="Of the sub-pools' LE biases: at 1 the whole pool has one bias."
    )
    retention_paths: int = Field(
        2000, ge=1, le=50_000, description="The most paths that are simulated again at each LE bias."
    )

    @model_validator(mode="after")
    def _bias_is_usable(self) -> Self:
        if self.le_bias is not None:
            if not 0 < self.le_bias[0] < self.le_bias[1]:
                raise ValueError(f"le_bias must rise from above 0, as [0.9, 1.1] does, but is {list(self.le_bias)}")
            if self.retention == "off":
                raise ValueError("le_bias changes nothing when retention is off")
        return self
