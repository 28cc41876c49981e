"""The stages of a stress test."""

from tasks.stress.scenarios import chosen_scenarios

__all__ = ["chosen_scenarios"]
