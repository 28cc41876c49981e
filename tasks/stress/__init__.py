"""The stages of a stress test."""

from tasks.stress.request import chosen_scenarios

__all__ = ["chosen_scenarios"]
