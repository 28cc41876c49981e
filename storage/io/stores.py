"""Listing and removing files by their exact names, on a disk or in an object store.

fsspec's own removal reads a name as a pattern, takes a whole bucket for a folder, and passes over a refusal.
"""

import contextlib
import errno
import re
import sys
from collections.abc import Collection, Iterable
from functools import partial
from pathlib import Path, PurePosixPath

from upath import UPath

from lsmodel.errors import InputError
from storage.io.open_files import change_unless_held

_NOT_LITERAL = re.compile(r"[\[*?]|::|(?<=/)\.\.?(?=/|$)")
_LOST_CONNECTIONS = {
    "botocore.exceptions": ("ConnectionError", "HTTPClientError", "IncompleteReadError"),
    "aiohttp": ("ClientConnectionError", "ClientPayloadError"),
}


def is_lost_connection(error: BaseException) -> bool:
    """The S3 libraries' errors for that are not `OSError`. They are optional, and loaded if they have raised one."""
    loaded = {sys.modules[module]: names for module, names in _LOST_CONNECTIONS.items() if module in sys.modules}
    return any(isinstance(error, getattr(module, name)) for module, names in loaded.items() for name in names)


def is_store_away(error: BaseException) -> bool:
    """Whether an object store did not answer, or answered with a fault of its own, such as 503."""
    answer = getattr(error.__cause__, "response", None) or getattr(error.__context__, "response", None)
    status = answer.get("ResponseMetadata", {}).get("HTTPStatusCode", 0) if isinstance(answer, dict) else 0
    return status >= 500 or is_lost_connection(error)


def is_local(path: UPath) -> bool:
    return path.protocol in ("", "file", "local")


def check_literal(path: UPath) -> None:
    """Refuse to write where a store, or the libraries that reach it, might touch some other place."""
    if not is_local(path) and (found := _NOT_LITERAL.search(str(path))):
        raise InputError(f"cannot write to {path}: in a URL, {found[0]!r} has a special meaning; choose another name")


def files_in(folder: UPath, entries: Collection[str] | None = None) -> list[str]:
    """The names, from `folder`, of the files in it and in its subfolders: all of those, or the ones in `entries`."""
    store, names = folder.fs, []
    for entry, is_folder in entries_of(folder).items():
        if not is_folder:
            names.append(entry)
        elif entries is None or entry in entries:
            below = store._strip_protocol((folder / entry).path)
            names += [entry + name.removeprefix(below) for name in store.find(below) if not name.endswith("/")]
    return names


def entries_of(folder: UPath) -> dict[str, bool]:
    """By name, whether each entry of `folder` is itself a folder."""
    if is_local(folder):
        place = Path(folder.path)
        return {entry.name: entry.is_dir() for entry in place.iterdir()} if place.is_dir() else {}
    try:
        listed = {entry["name"].rstrip("/"): entry for entry in folder.fs.ls(folder.path, detail=True)}
    except FileNotFoundError:
        return {}
    listed.pop(folder.path.rstrip("/"), None)
    return {PurePosixPath(name).name: entry["type"] == "directory" for name, entry in listed.items()}


def first_parts(names: Iterable[str]) -> set[str]:
    return {name.partition("/")[0] for name in names}


def remove_files(folder: UPath, names: Collection[str]) -> None:
    """Remove just these files, and the subfolders that this empties. A removal that the store refuses is an error."""
    if not names:
        return
    if is_local(folder):
        for file in (Path(folder.path, name) for name in names):
            change_unless_held(file, partial(file.unlink, missing_ok=True))
        prune(folder, names)
        return
    check_literal(folder)
    paths = [(folder / name).path for name in names]
    for path in filter(_NOT_LITERAL.search, paths):
        folder.fs.rm_file(path)
    if plain := [path for path in paths if not _NOT_LITERAL.search(path)]:
        with contextlib.suppress(FileNotFoundError):
            folder.fs.rm(plain)
    if left := set(names).intersection(files_in(folder, first_parts(names))):
        raise PermissionError(errno.EACCES, "the store refused to delete it; allow deletion", str(folder / min(left)))


def prune(folder: UPath, names: Iterable[str]) -> None:
    """Remove the empty folders above these files, inside `folder`. An object store has no folders."""
    above = {parent for name in names for parent in PurePosixPath(name).parents[:-1]}
    for parent in sorted(above, reverse=True) if is_local(folder) else ():
        with contextlib.suppress(OSError):
            Path(folder.path, parent).rmdir()
