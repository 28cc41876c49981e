"""A book's folder: its tape and settings, the lock on it, and its runs by date."""

import contextlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout
from upath import UPath

from lsmodel.errors import InputError, Problem, RunError
from storage.io.files import Location, is_local, locate
from storage.results.layout import CLOSED, CUBES, MANIFEST
from storage.runs.run import Run, open_run
from storage.settings import Overrides, Settings
from storage.settings.loading import load_layered
from storage.tapes.folders import find_file, unread_files
from storage.tapes.sample import CONFIG, TAPE

_LOCK, _OWN = ".lock", ("history.csv", "book.html", CLOSED)
_WEEK_DAYS = 7
_RUN_NAME = re.compile(r"\.?(\d{4}-\d\d-\d\d)(?:\.new)?")


@dataclass(frozen=True)
class Book:
    path: UPath
    settings: Settings

    @property
    def name(self) -> str:
        return self.settings.book.name or self.path.name

    @property
    def tape(self) -> UPath:
        return self._find("policies") or self.path / TAPE

    @property
    def premiums(self) -> UPath | None:
        return self._find("premiums")

    @property
    def les(self) -> UPath | None:
        return self._find("les")

    @property
    def benefits(self) -> UPath | None:
        return self._find("benefits")

    @property
    def accounts(self) -> UPath | None:
        return self._find("accounts")

    @property
    def rates(self) -> UPath | None:
        return self._find("rates")

    @property
    def illustrations(self) -> UPath | None:
        return self._find("illustrations")

    @property
    def cash(self) -> UPath | None:
        return self._find("cash")

    def unread_files(self) -> list[Problem]:
        """Warnings of the files in the folder that are neither the book's own nor named in its settings."""
        named = (Path(text) for text in _texts(self.settings.model_dump(mode="json")))
        known = {file.name for file in named if file.is_absolute() and file.parent.resolve() == Path(self.path.path)}
        return unread_files(self.path, {*_OWN, *known, *(x.name for x in self.path.glob("*.toml"))}, self.settings.tape)

    @property
    def runs(self) -> UPath:
        return locate(self.settings.book.runs or self.path / "runs")

    def file(self, name: str) -> Path:
        """A file in the book's folder, named by someone who may have no other access to this machine."""
        file = (Path(self.path.path) / name).resolve()
        if not file.is_relative_to(self.path.path):
            raise InputError(f"{name} is not in the book's folder")
        return file

    def run_path(self, day: date) -> UPath:
        return self.runs / str(day)

    def dates(self) -> list[date]:
        """The dates on which a run was begun, the latest first."""
        days = set()
        for entry in self.runs.iterdir() if self.runs.is_dir() else ():
            if named := _RUN_NAME.fullmatch(entry.name):
                with contextlib.suppress(ValueError):
                    days.add(date.fromisoformat(named[1]))
        return sorted(days, reverse=True)

    def run_before(self, day: date) -> Run | None:
        """The latest finished run before `day`."""
        for earlier in (earlier for earlier in self.dates() if earlier < day):
            try:
                run = open_run(self.run_path(earlier))
            except InputError:
                if (self.run_path(earlier) / MANIFEST).exists():
                    raise
                continue
            if run.as_of != earlier:
                raise InputError(f"{run.path} holds a run as of {run.as_of}; rename it, or move it out of the book")
            return run
        return None

    def stages_due(self, day: date) -> list[str]:
        """The nightly stages, and the weekly ones that no run of the six days before has."""
        weekly, earlier = list(self.settings.book.weekly_stages), day
        while weekly and (run := self.run_before(earlier)) and (day - run.as_of).days < _WEEK_DAYS:
            weekly, earlier = [name for name in weekly if run.stage(name) is None], run.as_of
        return [*self.settings.book.stages, *weekly]

    @contextlib.contextmanager
    def locked(self, on_wait: Callable[[], None]) -> Iterator[None]:
        """Hold the book alone. The system frees the lock when its holder dies, so none is ever left stale."""
        lock, minutes = FileLock(Path(self.path.path) / _LOCK), self.settings.book.wait_minutes
        try:
            try:
                lock.acquire(timeout=0)
            except Timeout:
                on_wait()
                lock.acquire(timeout=60 * minutes, poll_interval=0.5)
        except Timeout:
            raise RunError(f"another command still has the book {self.path} after {minutes:g} minutes") from None
        try:
            yield
        finally:
            lock.release()

    def remove_old_cubes(self, as_of: date) -> list[date]:
        """Apply `book.keep_cubes_days` as of a date, and give the dates of the runs that lost their cubes."""
        keep, removed = self.settings.book.keep_cubes_days, []
        for day in self.dates():
            path = self.run_path(day)
            if keep is None or (min(as_of, date.today()) - day).days <= keep or not (path / CUBES).exists():
                continue
            with contextlib.suppress(InputError):
                if open_run(path).remove_cubes():
                    removed.append(day)
        return removed

    def _find(self, stem: str) -> UPath | None:
        return find_file(self.path, stem, self.settings.tape)


def _texts(setting: object) -> Iterator[str]:
    if isinstance(setting, str):
        yield setting
    elif isinstance(setting, dict | list):
        for inner in setting.values() if isinstance(setting, dict) else setting:
            yield from _texts(inner)


def open_book(location: Location, config: str | Path | None = None, overrides: Overrides = ()) -> Book:
    """Open a book. The file `config` overrides the book's own settings, and the overrides come last."""
    path = locate(location)
    if not is_local(path):
        raise InputError(f"a book is a folder on this machine; to keep its runs at {location}, set book.runs")
    if not path.is_dir():
        raise InputError(
            f"{location} is a file, not a book's folder" if path.exists() else f"{location} does not exist"
        )
    if not (path / CONFIG).exists():
        raise InputError(f"{location} is not a book: it has no {CONFIG}, which may be empty")
    folder = Path(path.path).resolve()
    return Book(locate(folder), load_layered([folder / CONFIG, config], overrides))
