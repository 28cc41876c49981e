"""Small files, on the local disk or at an fsspec URL: read with clear errors, written whole or not at all."""

import contextlib
import dataclasses
import hashlib
import json
import math
import os
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

import numpy as np
from upath import UPath

from lsmodel.errors import InputError
from storage.io.open_files import HeldOpenError, change_unless_held
from storage.io.stores import check_literal, files_in, is_local, is_store_away, remove_files

if TYPE_CHECKING:
    import pandas as pd

Location = str | Path | UPath
"""A local path or an fsspec URL."""

Json = Any
"""Whatever JSON or TOML holds, before it is given a type."""
REMOTE_OPTIONS: dict[str, Json] = {"use_listings_cache": False}
"""Other processes write to the same store, so no listing of it stays true."""
RECORDERS: dict[str, Callable[[list[str]], None]] = {}
"""For each folder, the callback that is told which files are about to be written. `storage.io.ledger` keeps this."""


def locate(location: Location) -> UPath:
    """An absolute location, which means the same to a worker with another working directory."""
    text = str(location)
    try:
        path = UPath(text, **REMOTE_OPTIONS) if "://" in text else UPath(Path(text).expanduser().absolute())
        path.fs  # noqa: B018 (loads the protocol's package)
    except (ImportError, ValueError) as error:
        raise InputError(f"cannot use {text}: {error}") from None
    return path


def read_input(location: Location) -> bytes:
    """The bytes of a file that the user named."""
    try:
        return locate(location).read_bytes()
    except FileNotFoundError:
        raise InputError(f"{location} does not exist") from None
    except IsADirectoryError:
        raise InputError(f"{location} is a folder, not a file") from None
    except (PermissionError, NotADirectoryError) as error:
        raise InputError(f"cannot read {location}: {error.strerror or error}") from None


def announce(folder: UPath, names: Sequence[str]) -> None:
    """Have files that are about to be written in `folder` entered in the nearest ledger that is being kept, if any."""
    for depth, above in enumerate((folder, *folder.parents)):
        if record := RECORDERS.get(str(above).rstrip("/")):
            record(["/".join((*folder.parts[len(folder.parts) - depth :], name)) for name in names])
            return


def write_bytes(path: UPath, data: bytes) -> None:
    """Write a file whole, and enter it in its folder's ledger."""
    check_literal(path)
    announce(path.parent, [path.name])
    write_whole(path, data, f".{path.name}.{uuid.uuid4().hex}")


def write_whole(path: UPath, data: bytes, partial_name: str) -> None:
    """An object store writes a whole object or none; on a disk, write beside the file, sync and rename."""
    if not is_local(path):
        try:
            path.write_bytes(data)
        except FileNotFoundError as error:
            raise InputError(f"cannot write {path}: {error}") from None
        return
    target = Path(path.path)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(partial_name)
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        change_unless_held(target, lambda: partial.replace(target))
    except OSError as error:
        raise naming(error, target) from None
    finally:
        partial.unlink(missing_ok=True)


def naming(error: OSError, path: Location) -> OSError:
    """The same error with the place at fault, which a full disk's does not give."""
    if not error.errno or isinstance(error, HeldOpenError) or is_store_away(error):
        return error
    return OSError(error.errno, error.strerror, str(path))


@contextlib.contextmanager
def scratch_for(name: str) -> Iterator[str]:
    """A temporary folder in which a library builds the file `name`. A failure to write there names both."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            yield scratch
        except Exception as error:
            cause = error if isinstance(error, OSError) else error.__context__
            if not isinstance(cause, OSError) or not cause.errno:
                raise
            message = f"{cause.strerror} while building {name} in the temporary folder, which TMPDIR can move"
            raise OSError(cause.errno, message, str(Path(scratch).parent)) from None


def remove(path: UPath) -> None:
    """Delete a file, or a folder with all in it, if it is there. For a folder that a user may add to, use a ledger."""
    if not path.name:
        raise ValueError(f"{path} is the root of a store")
    if path.is_file():
        remove_files(path.parent, [path.name])
    elif not is_local(path):
        remove_files(path, files_in(path))
    elif path.exists():
        shutil.rmtree(path.path)


def plain(value: Any) -> Json:
    """Turn dataclasses, arrays, dates and paths into what JSON holds. A number that is not finite becomes null."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, date | Path | UPath) else value


def to_json(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False)


def write_json(path: UPath, value: Any) -> None:
    write_bytes(path, (to_json(value) + "\n").encode())


def read_json(path: UPath) -> Json:
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from None


def write_csv(path: UPath, table: "pd.DataFrame") -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, so that it stays text."""
    from storage.io.csv_text import csv_bytes

    write_bytes(path, csv_bytes(table))


def read_csv(path: UPath, *, texts: Sequence[str]) -> "pd.DataFrame":
    """Read back what `write_csv` wrote. The columns `texts` come back exactly as they were given."""
    import pandas as pd

    from storage.io.csv_text import FORMULA

    with path.open("rb") as file:
        table = pd.read_csv(file, converters=dict.fromkeys(texts, str))
    return table.assign(**{x: table[x].astype(object).str.replace(f"^'{FORMULA}", "", regex=True) for x in texts})


@dataclass(frozen=True)
class Source:
    """A file that the user gave, as a `role` such as "tape"."""

    role: str
    name: str
    data: bytes

    @property
    def stored_name(self) -> str:
        return f"given/{self.role}{PurePosixPath(self.name).suffix}"


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
