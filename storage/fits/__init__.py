"""A saved fit of mortality."""
