"""A book's values by date: `history.csv`, and the same as `history.zarr`, which xarray opens.

Both are written whole and then renamed, never appended to, so that a date cannot appear twice or in part.
"""

from datetime import date

import numpy as np
import pandas as pd
from upath import UPath

from lsmodel.errors import InputError
from storage.book.folder import Book
from storage.book.records import STAGE
from storage.cubes import Coordinate, Variable, consolidate, create_group, write_chunk
from storage.files import remove, write_csv
from storage.runs.run import Run, open_run

HISTORY = "history.zarr"

_TABLE, _EPOCH = "history.csv", date(1970, 1, 1)
_VARIABLES = {
    "value": Variable(("date",), "float64", "USD", "expected present value"),
    "face": Variable(("date",), "float64", "USD", "face of the policies on the tape"),
    "policies": Variable(("date",), "int64", "policies", "policies on the tape"),
    "lives": Variable(("date",), "int64", "lives", "lives on the tape"),
    "discount_rate": Variable(("date",), "float64", "1/year", "discount rate"),
    "simulated_mean": Variable(("date",), "float64", "USD", "mean present value over paths"),
    "simulated_std": Variable(("date",), "float64", "USD", "standard deviation of present value over paths"),
    "premium_reserve": Variable(("date",), "float64", "USD", "cash needed for premiums"),
}


def record_history(book: Book, run: Run, premium_reserve: float | None) -> None:
    """Put in the run's date, in place of any earlier entry for it. Call it with the book locked."""
    rows = _recorded(book) | {run.as_of: _row(run, premium_reserve)}
    table = pd.DataFrame([{"date": day, **rows[day]} for day in sorted(rows)])
    store, new, old = (book.path / name for name in (HISTORY, f".{HISTORY}.new", f".{HISTORY}.old"))
    try:
        _write_cube(new, table)
        write_csv(book.path / _TABLE, table)
        remove(old)
        if store.exists():
            store.rename(old)
        new.rename(store)
    finally:
        remove(new)
    remove(old)


def recorded_dates(book: Book) -> list[date]:
    return list(_recorded(book))


def _row(run: Run, premium_reserve: float | None) -> dict[str, float | None]:
    summary = run.summary
    return {
        "value": summary["value"],
        "face": summary["face"],
        "policies": summary["policies"],
        "lives": summary["lives"],
        "discount_rate": summary["discount_rate"],
        "simulated_mean": summary["simulation"]["mean"],
        "simulated_std": summary["simulation"]["std"],
        "premium_reserve": premium_reserve,
    }


def _recorded(book: Book) -> dict[date, dict[str, float | None]]:
    """The table's rows. If it is lost or damaged, they are gathered again from the runs."""
    try:
        table = pd.read_csv((book.path / _TABLE).path, dtype=str)
        figures = table[list(_VARIABLES)].astype({name: variable.dtype for name, variable in _VARIABLES.items()})
        return dict(zip(map(date.fromisoformat, table["date"]), figures.to_dict("records"), strict=True))
    except (FileNotFoundError, KeyError, TypeError, ValueError):
        pass
    rows = {}
    for day in book.dates():
        try:
            run = open_run(book.run_path(day))
            rows[day] = _row(run, (run.stage(STAGE) or {}).get("premium_reserve"))
        except InputError:
            continue
    return rows


def _write_cube(store: UPath, table: pd.DataFrame) -> None:
    remove(store)
    days = np.array([(day - _EPOCH).days for day in table["date"]])
    create_group(store, "", _VARIABLES, {"date": Coordinate(days, "valuation date", f"days since {_EPOCH}")}, len(days))
    write_chunk(store, "", 0, {name: np.array(table[name].tolist(), x.dtype) for name, x in _VARIABLES.items()})
    consolidate(store)
