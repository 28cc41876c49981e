"""What a valuation assumes of interest and of the carriers, from the files that its settings name."""
