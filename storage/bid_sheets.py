"""Where a tape's bid sheet goes: a CSV file, or a folder for that file and its summary."""

from dataclasses import dataclass

from upath import UPath

from lsmodel.errors import InputError
from storage.files import Location, is_local, locate
from storage.run_layout import SUMMARY

BIDS = "bids.csv"


@dataclass(frozen=True)
class BidFiles:
    sheet: UPath
    summary: UPath | None


def claim_bid_files(out: Location, *, overwrite: bool) -> BidFiles:
    """Check that a bid sheet may go to `out`. Nothing is written yet."""
    path = locate(out)
    path.fs.invalidate_cache()
    files = BidFiles(path, None) if path.suffix.lower() == ".csv" else BidFiles(path / BIDS, path / SUMMARY)
    if is_local(path) and (blocked := next((folder for folder in files.sheet.parents if folder.is_file()), None)):
        raise InputError(f"cannot write to {out}: {blocked} is a file")
    if files.sheet.is_dir():
        raise InputError(f"{files.sheet} is a folder, not a file")
    if files.sheet.exists():
        if not overwrite:
            raise InputError(f"{files.sheet} already exists; choose another --out, or add --overwrite")
        with files.sheet.open("rb") as file:
            if b"offer_price" not in file.readline():
                raise InputError(f"{files.sheet} exists and is not a bid sheet; choose another --out")
    elif files.summary is not None and files.summary.exists():
        raise InputError(f"{out} holds the results of another command; choose a new or empty folder")
    return files
