"""The choice of whole policies to buy or to sell, within limits on the pool that results."""
