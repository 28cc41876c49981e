"""The most that is read. A larger input is refused before it is parsed."""

from lsmodel.errors import InputError

MOST_FILE_BYTES = 2_000_000_000
MOST_UNPACKED_BYTES = 2_000_000_000
MOST_POLICIES = 5_000_000
MOST_REPORTS = 20_000_000
MOST_PAYMENTS = 100_000_000
MOST_COLUMNS = 16_384
MOST_EMPTY_CELLS = 100_000_000
MOST_PARQUET_CELLS = 1_000_000_000
MOST_TITLE_ROWS = 100

MOST_DOLLARS = 1e10
"""In one cell. `MOST_POLICIES` of them, in cents, still fit in 64 bits."""

MOST_POOL_DOLLARS = MOST_POLICIES * MOST_DOLLARS


def hold_to(limit: int, found: int, what: str) -> None:
    if found > limit:
        raise InputError(f"it has {found:,} {what}, and the limit is {limit:,}")
