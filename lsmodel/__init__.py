"""The mathematics of life settlements: arrays and value objects in, arrays and value objects out."""

__version__ = "0.3.0"
