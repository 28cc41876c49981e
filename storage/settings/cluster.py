"""The `[cluster]` settings."""

from pydantic import Field

from storage.settings.section import Section


class ClusterSettings(Section):
    wait_seconds: float = Field(45, gt=0, description="How long to wait for a scheduler to have a worker.")
