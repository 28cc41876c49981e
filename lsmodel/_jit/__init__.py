"""Compilation with numba, its cache, and vector lanes."""
