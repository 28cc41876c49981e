"""Put a finished run in the place of an older one, so that a crash at any moment loses neither.

The new run is built beside the old. Once it is whole it is marked, and whoever finds the mark completes the swap. It is
made file by file, so that what the user has put in the old run stays where it is.
"""

import shutil
from pathlib import Path

from upath import UPath

from storage.io.files import locate, write_bytes
from storage.io.ledger import Ledger, remove_if_empty
from storage.io.stores import is_local, prune, remove_files
from storage.results.layout import MANIFEST, PROGRESS
from storage.runs.locks import hold, releasing_runs
from storage.runs.ownership import FINGERPRINT, SWAP_MARK, clear_run, run_ledger, stage_ledgers

_CLEARED = b"the old run is gone"
_SWAP_SECONDS = 60


def beside(target: UPath) -> UPath:
    """Where to build the new run: beside the old one, or inside it if the old one is the root of a bucket."""
    return target.with_name(f".{target.name}.new") if target.name else target / ".run.new"


def unlinked(target: UPath) -> UPath:
    """A run that is reached through a link is replaced where it really is."""
    return locate(Path(target.path).resolve()) if is_local(target) and Path(target.path).is_symlink() else target


def is_swapping(target: UPath) -> bool:
    return (beside(target) / SWAP_MARK).exists()


def swap_in(target: UPath) -> None:
    new, old = run_ledger(beside(target)), run_ledger(target)
    mark = new.folder / SWAP_MARK
    if not mark.exists():
        old.check_room(new.names)
        old.check_none_held(needed=True)
        for stage in stage_ledgers(target):
            stage.check_none_held()
        write_bytes(mark, b"")
    if mark.read_bytes() != _CLEARED:
        new.save()
        clear_run(old)
        write_bytes(mark, _CLEARED)
    old.names = set(new.names)
    old.save()
    _move(new, target)
    # In this order, what is left can be taken neither for work to go on from, nor for a run to swap in.
    for name in (FINGERPRINT, SWAP_MARK):
        remove_files(new.folder, [name])
    new.discard(PROGRESS)
    remove_if_empty(new.folder)


def mend_swap(target: UPath) -> None:
    """Complete a swap that was cut short, or wait for one that is under way."""
    target = unlinked(target)
    try:
        if not is_swapping(target):
            return
    except PermissionError:
        return  # A reader may be allowed into the run alone.
    with releasing_runs():
        hold(target, wait_seconds=_SWAP_SECONDS)
        if is_swapping(target):
            swap_in(target)


def _move(new: Ledger, target: UPath) -> None:
    """The manifest goes last. An object store cannot rename, so there the files are copied."""
    names = [name for name in new.files() if not name.startswith(f"{PROGRESS}/")]
    for name in sorted(names, key=lambda name: name == MANIFEST):
        if is_local(target):
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.move(Path(new.folder.path, name), Path(target.path, name))
        else:
            target.fs.cp_file((new.folder / name).path, (target / name).path)
    prune(new.folder, names)
