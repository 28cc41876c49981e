"""The returns of a valuation: their distribution over its paths, and their summary."""
