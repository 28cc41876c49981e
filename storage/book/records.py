"""What one run of a book hands to the next: its memory of dates, the columns and cash it read, and its deaths."""

import io
import json
from collections.abc import Callable, Mapping
from datetime import date
from typing import TypeVar

import pyarrow as pa
import pyarrow.parquet as pq
from upath import UPath

from lsmodel.arrays import Columns
from lsmodel.book import Experience, Memory, recall
from lsmodel.book.bank import Cash
from lsmodel.errors import InputError
from storage.io.files import Source, to_json, write_bytes
from storage.runs.run import Run

Kind = TypeVar("Kind", bound=Columns)
Record = TypeVar("Record")

STAGE, MOVEMENTS = "revalue", "roll_forward.csv"

_MEMORY, _COLUMNS, _BANKED, _EXPERIENCE = "memory", "columns", "banked", "experience.parquet"


def memory_source(memory: Memory) -> Source:
    """The memory is one of a run's inputs, so that the two are written, replaced and checked together."""
    return Source(_MEMORY, f"{_MEMORY}.parquet", _encode(memory))


def read_memory(run: Run | None) -> Memory:
    """A run that `lsmodel value` made has no memory, and dates all that is undated from its own date."""
    if run is None:
        return Memory.empty()
    if source := run.manifest["sources"].get(_MEMORY):
        return _decode(Memory, run.stored_input(source["stored"]))
    return recall(run.pool(), Memory.empty(), run.as_of).memory


def cash_source(cash: Cash) -> Source:
    return Source(_BANKED, f"{_BANKED}.parquet", _encode(cash))


def read_cash(run: Run, until: date | None = None) -> Cash | None:
    """The actual cash as the book had it that night, up to the run's date or `until`. None if it had no such file."""
    source = run.manifest["sources"].get(_BANKED)
    return decode_cash(run.stored_input(source["stored"])).between(date.min, until or run.as_of) if source else None


def decode_cash(data: bytes) -> Cash:
    return _decode(Cash, data)


def columns_source(columns: Mapping[str, Mapping[str, str]]) -> Source:
    """The header of each field that was read, by the role of its file."""
    return Source(_COLUMNS, f"{_COLUMNS}.json", to_json(columns).encode())


def read_columns(run: Run | None) -> dict[str, dict[str, str]] | None:
    """None for a run that kept no such record, as those of release 0.1 did not."""
    if run is None or not (source := run.manifest["sources"].get(_COLUMNS)):
        return None
    columns: dict[str, dict[str, str]] = json.loads(run.stored_input(source["stored"]))
    return columns


def write_experience(folder: UPath, experience: Experience) -> None:
    write_bytes(folder / _EXPERIENCE, _encode(experience))


def read_experience(run: Run) -> Experience:
    return read_record(run, _EXPERIENCE, lambda data: _decode(Experience, data))


def read_record(run: Run, name: str, decode: Callable[[bytes], Record]) -> Record:
    path = run.path / STAGE / name
    try:
        return decode(path.read_bytes())
    except (OSError, ValueError) as error:
        if isinstance(error, OSError) and error.errno and not isinstance(error, FileNotFoundError):
            raise
        raise InputError(f"{path} is missing or damaged; remove its folder, and it will be made again") from None


def _encode(records: Columns) -> bytes:
    columns = {name: pa.array(x, pa.string() if x.dtype == object else None) for name, x in records.columns().items()}
    pq.write_table(pa.table(columns), buffer := io.BytesIO(), write_page_checksum=True)
    return buffer.getvalue()


def _decode(kind: type[Kind], data: bytes) -> Kind:
    try:
        table = pq.ParquetFile(io.BytesIO(data), page_checksum_verification=True).read()
    except OSError as error:
        raise ValueError(error) from None
    return kind(**{name: table[name].to_numpy() for name in table.column_names})
