"""The `[hedge]` settings."""

from storage.settings.section import Section


class HedgeSettings(Section):
    pass
