"""The `[report]` settings."""

from storage.settings.section import Section


class ReportSettings(Section):
    pass
