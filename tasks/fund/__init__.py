"""The stages of a fund's accounts along paths."""
