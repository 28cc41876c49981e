"""A file's cells as texts, and the numbers and dates in them."""
