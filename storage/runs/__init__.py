"""A run directory: its layout and inputs, and how it is written, replaced and read."""
