"""A run's own copy of its inputs: the files as given, the pool as read, and the mortality that it was valued on."""

import io
import json
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from upath import UPath

from lsmodel.mortality import ImprovementScale, TableSet, Trend
from lsmodel.valuation import Assumptions, Benefits, Lives, Policies, Pool, Reports, Schedule
from lsmodel.valuation.pool import Payments, Records
from storage.fits.study import error_from_json
from storage.io.files import Json, Source, plain, to_json, write_bytes
from storage.results.layout import Manifest

Kind = TypeVar("Kind", bound=Records)

TABLES, TREND, SCALE = "tables.npy", "trend.json", "improvement.json"
POOL_FILES = {part.name: f"pool/{part.name}.parquet" for part in fields(Pool)}
_FILE = "settled.json"


def encode_inputs(pool: Pool, tables: TableSet, trend: Trend | None, sources: Sequence[Source]) -> dict[str, bytes]:
    """The content of each file of the inputs folder, by name."""
    files = {source.stored_name: source.data for source in sources}
    files |= {name: _encode(getattr(pool, part)) for part, name in POOL_FILES.items()}
    if not len(pool.payments):
        del files[POOL_FILES["payments"]]
    if tables.scale is not None:
        files[SCALE] = json.dumps(plain(tables.scale)).encode()
    np.save(buffer := io.BytesIO(), tables.rates)
    return files | {TABLES: buffer.getvalue(), TREND: to_json(trend).encode()}


def write_inputs(folder: UPath, files: dict[str, bytes]) -> None:
    for name, data in files.items():
        write_bytes(folder / name, data)


def decode_pool(files: dict[str, bytes]) -> Pool:
    """`files` holds the content of each of `POOL_FILES`, by part. A run of release 0.1 has no benefits."""
    pool = Pool(
        _decode(Policies, files["policies"]),
        _decode(Lives, files["lives"]),
        _decode(Reports, files["reports"]),
        _decode(Schedule, files["schedule"]),
    )
    if "benefits" in files:
        pool = replace(pool, benefits=_decode(Benefits, files["benefits"]))
    return replace(pool, payments=_decode(Payments, files["payments"])) if "payments" in files else pool


def decode_tables(data: bytes, scale: bytes | None = None) -> TableSet:
    """The content of `TABLES`, and of `SCALE` where the run has its own improvement."""
    tables = TableSet(np.load(io.BytesIO(data)))
    if scale is None:
        return tables
    stored = json.loads(scale)
    return replace(tables, scale=ImprovementScale(np.array(stored["rates"], float), stored["first_year"]))


def _encode(records: Records) -> bytes:
    columns = {name: pa.array(x, pa.string() if x.dtype == object else None) for name, x in records.columns().items()}
    pq.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


def _decode(kind: type[Kind], data: bytes) -> Kind:
    table = pq.ParquetFile(io.BytesIO(data)).read()
    return kind.of(**{name: table[name].to_numpy() for name in table.column_names})


def encode_settled(assumptions: Assumptions) -> dict[str, bytes]:
    """The file by its name, or nothing where the settings say all."""
    if assumptions.experience is None and assumptions.tape_rates is None and assumptions.curve is None:
        return {}
    return {_FILE: to_json({"discount_rate": assumptions.discount_rate, "experience": assumptions.experience}).encode()}


def as_settled(assumptions: Assumptions, manifest: Manifest, stored_input: Callable[[str], bytes]) -> Assumptions:
    """The assumptions that a run's settings give, with what the run went on to settle."""
    if _FILE not in manifest["inputs"]:
        return assumptions
    stored = json.loads(stored_input(_FILE))
    error = error_from_json(stored["experience"]) if stored["experience"] else None
    return replace(assumptions.at_pool_rate(stored["discount_rate"]), experience=error)


def stored_settings(manifest: Manifest) -> dict[str, dict[str, Json]]:
    """A run's settings. One that release 0.1 saved was valued with its money at the month's start."""
    settings = manifest["settings"]
    settings = settings | {"experience": {"model": "stiff"} | settings.get("experience", {})}
    one_rate = {"path_rates": "pool"} if settings["valuation"].get("rates_from_tape") else {}
    return settings | {"valuation": {"timing": "month-start"} | one_rate | settings["valuation"]}
