"""Saved fits of mortality, and saved studies of deaths."""
