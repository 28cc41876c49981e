"""Put a finished run in the place of an older one, so that a crash at any moment loses neither.

The new run is built beside the old. Once it is whole it is marked, and whoever finds the mark completes the swap.
"""

from upath import UPath

from storage.files import is_local, remove, write_bytes
from storage.runs.layout import MANIFEST, PROGRESS
from storage.runs.locks import hold, releasing_runs

_MARK = f"{PROGRESS}/whole"
_SWAP_SECONDS = 60


def beside(target: UPath) -> UPath:
    return target.with_name(f".{target.name}.new")


def swap_in(target: UPath) -> None:
    new = beside(target)
    write_bytes(new / _MARK, b"")
    (_rename if is_local(target) else _copy)(new, target)


def mend_swap(target: UPath) -> None:
    """Complete a swap that was cut short, or wait for one that is under way."""
    if not target.name or not (beside(target) / _MARK).exists():
        return
    with releasing_runs():
        hold(target, wait_seconds=_SWAP_SECONDS)
        if (beside(target) / _MARK).exists():
            swap_in(target)


def _rename(new: UPath, target: UPath) -> None:
    old = target.with_name(f".{target.name}.old")
    if target.exists():
        remove(old)
        target.rename(old)
    new.rename(target)
    remove(target / PROGRESS)
    remove(old)


def _copy(new: UPath, target: UPath) -> None:
    """An object store cannot rename: copy, with the manifest last, and keep the new run until the copy is whole."""
    remove(target / MANIFEST)
    remove(target)
    root = new.path.rstrip("/")
    names = [name.removeprefix(f"{root}/") for name in new.fs.find(root)]
    for name in sorted(names, key=lambda name: name == MANIFEST):
        if not name.startswith(f"{PROGRESS}/"):
            new.fs.cp_file(f"{root}/{name}", (target / name).path)
    remove(new / _MARK)
    remove(new)
