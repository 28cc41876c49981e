"""The `[simulation]` settings."""

from typing import Literal

from pydantic import Field

from storage.settings.section import Section


class SimulationSettings(Section):
    paths: int = Field(
        10_000,
        ge=1,
        le=100_000_000,
        description="The number of possible futures to simulate. More paths give steadier quantiles, and take longer.",
    )
    seed: int = Field(
        1, ge=0, description="The seed of the random numbers. The same seed and inputs give identical results."
    )
    le_error: float = Field(
        0.0,
        ge=0,
        le=2,
        description="The risk that all the LEs are wrong together. Each path scales every life's mortality by a "
        "log-normal factor with mean one, and this is the standard deviation of its logarithm: 0.2 is "
        "about 20%.",
    )
    control_paths: int = Field(
        1024,
        ge=0,
        description="The number of paths that are run a second time, without the trend's risk or error in the LEs, "
        "to give a more precise estimate of the mean. Under 200, that is not done.",
    )
    precision: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="The standard error to reach, as a share of the value. If it is set, lsmodel chooses the number "
        "of paths.",
    )
    precision_of: Literal["estimate", "mean"] = Field(
        "estimate",
        description="Which standard error `precision` applies to: that of the estimate with control variates, or "
        "that of the plain mean of the paths.",
    )
    shard_lives: int | None = Field(
        None,
        ge=1,
        description="The number of lives that a worker takes at one time. It affects speed and memory, and changes "
        "no result. If unset, lsmodel chooses.",
    )
    shard_paths: int | None = Field(
        None,
        ge=1,
        description="The number of paths that a worker takes at one time, and stores together. It changes no result. "
        "If unset, lsmodel chooses.",
    )
