"""The stages of a run, and how each is cut into Dask work."""
