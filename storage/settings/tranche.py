"""The `[tranche]` settings."""

from storage.settings.section import Section


class TrancheSettings(Section):
    pass
