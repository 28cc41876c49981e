"""The `[stress]` settings."""

from storage.settings.section import Section


class StressSettings(Section):
    pass
