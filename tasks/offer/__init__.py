"""Offers under adverse selection: one case with no cluster, and the bid sheet of a pool."""
