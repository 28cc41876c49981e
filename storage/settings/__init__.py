"""Settings: their definitions, a file for each section, and how they are read."""

from storage.settings.loading import Overrides, Settings, load_settings, stage_settings

__all__ = ["Overrides", "Settings", "load_settings", "stage_settings"]
