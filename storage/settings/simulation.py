"""The `[simulation]` settings."""

from typing import Literal

from pydantic import Field

from storage.settings.section import Section


class SimulationSettings(Section):
    paths: int = Field(10_000, ge=1, le=100_000_000, description="Monte Carlo paths.")
    seed: int = Field(1, ge=0, description="The same seed and inputs give the same bits.")
    le_error: float = Field(
        0.0, ge=0, le=2, description="Standard deviation of a pool-wide log-normal error in multipliers, of mean one."
    )
    control_paths: int = Field(
        1024, ge=0, description="Paths that are run again on the central curves to sharpen the mean; under 200, none."
    )
    precision: float | None = Field(
        None, gt=0, lt=1, description="In place of `paths`: the standard error to reach, as a share of the value."
    )
    precision_of: Literal["estimate", "mean"] = Field(
        "estimate", description="Whose standard error `precision` bounds: the sharpened estimate's or the plain mean's."
    )
    shard_lives: int | None = Field(None, ge=1, description="The size of a shard of the pool. It changes no result.")
    shard_paths: int | None = Field(None, ge=1, description="Paths in a shard and in a chunk. It changes no result.")
