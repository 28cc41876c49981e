"""Two runs side by side: a pool before and after a trade, or on two bases."""
