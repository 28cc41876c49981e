"""The `[offer]` settings."""

from storage.settings.section import Section


class OfferSettings(Section):
    pass
