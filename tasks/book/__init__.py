"""The stages that a book adds to a valuation."""
