"""The stages of a valuation, and the commands that value or check with no cluster."""
