"""A pool's spread under each process of the trend."""

from typing import TypedDict


class TrendSpread(TypedDict):
    """One process, fitted to the history from `first_year` to `last_year`; `in_use` marks the run's own.

    bic: None where the history is not the run's, since it could not be compared.
    trend_std, percentile_5, percentile_95: of the dollars that the trend's surprises alone add to the value.
    std: of the value, with the run's other risks as they are.
    """

    name: str
    first_year: int
    last_year: int
    in_use: bool
    bic: float | None
    trend_std: float
    percentile_5: float
    percentile_95: float
    std: float
