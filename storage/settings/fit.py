"""The `[fit]` settings."""

from storage.settings.section import Section


class FitSettings(Section):
    pass
