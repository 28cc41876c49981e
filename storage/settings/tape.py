"""The `[tape]` settings."""

from storage.settings.section import Section


class TapeSettings(Section):
    pass
