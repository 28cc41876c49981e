"""The stages that fit mortality: a trend, or an impaired table."""
