"""The `[simulation]` settings."""

from pydantic import Field

from storage.settings.section import Section


class SimulationSettings(Section):
    paths: int = Field(10_000, ge=1, le=100_000_000, description="Monte Carlo paths.")
    seed: int = Field(1, ge=0, description="The same seed and inputs give the same bits.")
    le_error: float = Field(
        0.0, ge=0, le=2, description="Standard deviation of a pool-wide log-normal error in multipliers, of mean one."
    )
    shard_lives: int | None = Field(None, ge=1, description="The size of a shard of the pool. It changes no result.")
    shard_paths: int | None = Field(None, ge=1, description="Paths in a shard and in a chunk. It changes no result.")
