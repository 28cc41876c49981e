"""The `[book]` settings."""

from storage.settings.section import Section


class BookSettings(Section):
    pass
