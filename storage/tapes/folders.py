"""Find a book's files in its folder, in any supported format and letter case, and name those that are not read."""

import difflib
import re
from collections.abc import Collection
from fnmatch import fnmatchcase

from upath import UPath

from lsmodel.errors import InputError, Problem
from storage.settings.tape import TapeSettings
from storage.tapes.documents import Documents
from storage.tapes.headers.headings import Headers
from storage.tapes.headers.layouts import LES, PREMIUMS, TAPE

STEMS = ("policies", "premiums", "les", "benefits", "accounts", "rates", "illustrations", "cash")

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_TABLES = (".csv", ".tsv", ".txt", ".parquet", *_WORKBOOKS)
_LARGEST_OPENED_BYTES, _ROWS_JUDGED = 5_000_000, 10
_HINTS = {
    "cash": r"cash|bank|ledger|transaction",
    "premiums": r"prem|schedule|payment",
    "les": r"(?<![a-z])les?(?![a-z])|expectanc|underwrit",
    "benefits": r"benefit|face",
    "policies": r"polic|tape|portfolio|in.?force",
}


def find_file(folder: UPath, stem: str, settings: TapeSettings) -> UPath | None:
    """The file with one of the `STEMS`. With none named "policies", a folder's only other workbook is that."""
    files = _listed(folder, settings)
    found = [x for x in files if x.stem.lower() == stem and x.suffix.lower() in _TABLES]
    if not found and stem == "policies":
        others = [x for x in files if x.stem.lower() not in STEMS and x.suffix.lower() in _WORKBOOKS]
        found = [x for x in others if not re.match("report|book$", x.stem.lower())] or others
    if len(found) > 1:
        names = " and ".join(x.name for x in found)
        raise InputError(f"{folder} has {names}, and each could be the {stem}; remove one, or name it in tape.ignore")
    return found[0] if found else None


def unread_files(folder: UPath, known: Collection[str], settings: TapeSettings) -> list[Problem]:
    """A warning of the files that are neither inputs nor `known` by name. `tape.strict` refuses any table."""
    read = {found.name for stem in STEMS if (found := find_file(folder, stem, settings))}
    unread = [x for x in _listed(folder, settings) if x.name not in read and x.name not in known]
    if settings.strict and (tables := [x.name for x in unread if x.suffix.lower() in _TABLES]):
        raise InputError(
            f"files of {folder} are not read, and tape.strict is set: {', '.join(tables)}; name them in tape.ignore"
        )
    problems, harmless = [], []
    for file in unread:
        rows = _first_rows(file)
        if stem := _likely_stem(file) or _stem_by_header(rows, settings):
            cure = f"rename it {stem}{file.suffix.lower() if file.suffix.lower() in _TABLES else '.csv'}"
            message = f"the file is not read; if it holds the book's {stem}, {cure}, or else name it in tape.ignore"
            problems.append(Problem(message, str(file), severity="warning"))
        elif terms := next(filter(None, (Headers(TAPE, settings).terms(row) for row in rows)), ""):
            cure = f"if it gives the policies' {terms}, put that on the tape, or else name it in tape.ignore"
            problems.append(Problem(f"the file is not read; {cure}", str(file), severity="warning"))
        else:
            harmless.append(file.name)
    message = f"files not read: {', '.join(harmless)}; name them in tape.ignore if they do not bear on the value"
    return [*problems, Problem(message, str(folder), severity="warning")] if harmless else problems


def _listed(folder: UPath, settings: TapeSettings) -> list[UPath]:
    """Without the hidden files, those that mark a document as open, and those that the settings ignore."""
    patterns = [name.lower() for name in (".*", "~$*", "thumbs.db", "desktop.ini", *settings.ignore)]
    files = sorted(x for x in folder.iterdir() if x.is_file())
    return [x for x in files if not any(x.name.lower() == p or fnmatchcase(x.name.lower(), p) for p in patterns)]


def _first_rows(file: UPath) -> list[list[str]]:
    """Those in which a table's header may be. A file that is large or cannot be read is judged by its name alone."""
    try:
        if file.suffix.lower() not in _TABLES or file.stat().st_size > _LARGEST_OPENED_BYTES:
            return []
        return Documents(TapeSettings()).grid(file, TAPE, None).head[:_ROWS_JUDGED]
    except (InputError, OSError):
        return []


def _stem_by_header(rows: list[list[str]], settings: TapeSettings) -> str | None:
    layouts = {"policies": TAPE, "les": LES, "premiums": PREMIUMS}
    return next((stem for stem, x in layouts.items() if any(map(Headers(x, settings).fits, rows))), None)


def _likely_stem(file: UPath) -> str | None:
    name = file.stem.lower()
    hinted = [stem for stem, hint in _HINTS.items() if re.search(hint, name)]
    return next(iter(hinted or difflib.get_close_matches(name, STEMS, n=1, cutoff=0.75)), None)
