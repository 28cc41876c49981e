"""The stages that learn the error in the LEs from deaths, and that put it into a valuation."""
