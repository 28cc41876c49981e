"""The record, in a folder, of the files that lsmodel wrote there. No other file is ever removed or replaced.

A name is recorded before its file is written, so the record is true after a crash too.
"""

import contextlib
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from upath import UPath

from lsmodel.errors import InputError
from storage.io.files import RECORDERS, Json, read_json, write_json
from storage.io.open_files import change_unless_held
from storage.io.stores import check_literal, files_in, first_parts, is_local, prune, remove_files

LEDGER = "written.json"
ZARR_FILE = re.compile(r"(?:^|(?<=/))(?:zarr\.json|c(?:/\d+)+|(?:zarr|c/(?:\d+/)*\d+)\.[0-9a-f]{32}\.partial)$")
"""How the name of an array's or a group's own file ends, whether whole or half written."""

_HALF_WRITTEN = re.compile(r"(^|/)\.([^/]+)\.[0-9a-f]{32}$")


@dataclass(eq=False)
class Ledger:
    """A name that ends in a slash stands for the Zarr files below it. `implied` matches files that need no entry.

    `role` says what the folder is, so that a copy under another name is the user's. `run` ties a stage to its run.
    """

    folder: UPath
    role: str
    names: set[str] = field(default_factory=set)
    run: str | None = None
    implied: re.Pattern[str] | None = None

    @classmethod
    def read(cls, folder: UPath, role: str) -> "Ledger | None":
        """None if the folder has no sound record in this role."""
        saved = _saved(folder)
        if not isinstance(saved, dict) or saved.get("role") != role:
            return None
        return cls(folder, role, set(saved.get("files", ())), saved.get("run"))

    def owns(self, name: str) -> bool:
        name = _HALF_WRITTEN.sub(r"\1\2", name)
        if name == LEDGER or name in self.names or (self.implied and self.implied.fullmatch(name)):
            return True
        return bool(ZARR_FILE.search(name)) and name.startswith(tuple(x for x in self.names if x.endswith("/")))

    def files(self, *more: str) -> list[str]:
        """Those of the recorded files that are there, without the record itself. `more` are subfolders to look in."""
        found = files_in(self.folder, first_parts([*self.names, *more]))
        return [name for name in found if name != LEDGER and self.owns(name)]

    def save(self) -> None:
        check_literal(self.folder)
        saved = _saved(self.folder)
        if saved is not None and not (isinstance(saved, dict) and saved.get("role") == self.role):
            raise _in_the_way(self.folder / LEDGER)
        write_json(self.folder / LEDGER, {"role": self.role, "run": self.run, "files": sorted(self.names)})

    def check_room(self, names: Collection[str]) -> None:
        """Refuse names under which the user has a file, or whose folder is a file of the user's."""
        wanted = Ledger(self.folder, self.role, set(names))
        for name in files_in(self.folder, first_parts(names)):
            if not self.owns(name) and (wanted.owns(name) or any(x.startswith(f"{name}/") for x in names)):
                raise _in_the_way(self.folder / name)

    def check_none_held(self, *, needed: bool = False) -> None:
        """Find files that another program holds open by renaming each to its own name, which Windows then refuses."""
        for file in (Path(self.folder.path, name) for name in sorted(self.names) if is_local(self.folder)):
            if file.is_file():
                change_unless_held(file, partial(file.replace, file), needed=needed)

    def begin(self) -> None:
        """From now until `end`, record all that this process writes in the folder."""
        self.save()
        RECORDERS[str(self.folder).rstrip("/")] = self._record

    def end(self) -> None:
        RECORDERS.pop(str(self.folder).rstrip("/"), None)

    def clear(self, *more: str, keep: Collection[str] = ()) -> None:
        """Remove the recorded files, and forget those that are gone. `more` is as for `files`."""
        remove_files(self.folder, [name for name in self.files(*more) if name not in keep])
        self.names &= set(self.files())

    def discard(self, *more: str) -> None:
        """Remove the recorded files and then, unless one is held open, the record."""
        self.clear(*more)
        if not self.names and self.read(self.folder, self.role):
            remove_files(self.folder, [LEDGER])

    def _record(self, names: Iterable[str]) -> None:
        if new := [name for name in names if name not in self.names and not self.owns(name)]:
            self.check_room(new)
            self.names.update(new)
            self.save()


@contextlib.contextmanager
def rewriting(folder: UPath, *, unrecorded: Iterable[str] = (), keep: Collection[str] = ()) -> Iterator[None]:
    """Drop what the last such block wrote in `folder`, but for the files `keep`, and record what this one writes.

    `unrecorded` names what is lsmodel's in a folder that has no record, because an earlier release wrote it.
    """
    ledger = Ledger.read(folder, "results") or Ledger(folder, "results", set(unrecorded))
    ledger.check_none_held()
    ledger.save()
    ledger.clear(keep=keep)
    ledger.begin()
    try:
        yield
    finally:
        ledger.end()


def remove_if_empty(folder: UPath) -> None:
    prune(folder.parent, [f"{folder.name}/{LEDGER}"])


def _saved(folder: UPath) -> Json:
    try:
        return read_json(folder / LEDGER)
    except (FileNotFoundError, NotADirectoryError, InputError):
        return None


def _in_the_way(path: UPath) -> InputError:
    return InputError(f"{path} is in the way, and lsmodel has no record of writing it; move or rename it")
