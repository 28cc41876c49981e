"""Read a TOML file that a person wrote: find the line of each key, and give the cure for a line that is not TOML."""

import re
import tomllib
from collections import Counter
from typing import Any

from lsmodel.errors import InputError
from storage.io.files import Location, read_input
from storage.settings.spelling import folded

Place = tuple[str | int, ...]
"""The keys that lead to a value, with its index, from 0, in each list on the way."""

CURLY_QUOTES = "\u201c\u201d\u201e\u2018\u2019\u00ab\u00bb"
BACKSLASH_CURE = "between double quotation marks a backslash starts an escape, so put a Windows path in single ones"

_HEADING = re.compile(r"\s*(\[\[?)([^\[\]=]+)\]\]?\s*(#.*)?")
_ASSIGNMENT = re.compile(r"\s*([^=#]+?)\s*=\s*(.*?)\s*(#[^\"']*)?")
_BARE_PERCENTAGE = re.compile(r"(?<=[=\[,])(\s*)([-+]?[\d.]+ ?%)(?=\s*([,\]}#]|$))")
_CAPITAL_TRUTH = re.compile(r"(?<==)\s*(true|false)(?=\s*([,}#]|$))", re.IGNORECASE)
_LONGEST_QUOTED = 160


def read_toml(path: Location) -> dict[str, Any]:
    """The file's tables. Beyond TOML, it takes `12%` and `True` with no quotation marks."""
    lines = _lines(path)
    while True:
        try:
            return tomllib.loads("\n".join(lines) + "\n")
        except tomllib.TOMLDecodeError as error:
            if not (found := re.search(r" \(at line (\d+), column \d+\)", str(error))):
                raise InputError(f"{path} is not valid TOML: {error}; close each bracket and quotation") from None
            number, reason = int(found[1]), str(error).replace(found[0], "")
        line = lines[number - 1]
        mended = _CAPITAL_TRUTH.sub(lambda truth: truth[0].lower(), _BARE_PERCENTAGE.sub(r'\1"\2"', line))
        if mended == line:
            cure = _cure(line, reason) or reason[0].lower() + reason[1:]
            raise InputError(f"{path} is not valid TOML: {_quoted(number, _lines(path)[number - 1])}; {cure}")
        lines[number - 1] = mended


def quote_line(path: Location, place: Place) -> str | None:
    """The words that quote the line which sets the value at `place`, if the file has one."""
    wanted = tuple(part if isinstance(part, int) else folded(part) for part in place)
    table: Place = ()
    repeats: Counter[Place] = Counter()
    for number, line in enumerate(_lines(path), start=1):
        if heading := _HEADING.fullmatch(line):
            table = _keys(heading[2])
            if heading[1] == "[[":
                repeats[table] += 1
                table = (*table, repeats[table] - 1)
        elif assignment := _ASSIGNMENT.fullmatch(line):
            keys = (*table, *_keys(assignment[1]))
            if keys == wanted[: len(keys)]:
                return _quoted(number, line)
    return None


def _lines(path: Location) -> list[str]:
    data = read_input(path)
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").splitlines()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text; save the file as UTF-8") from None


def _keys(dotted: str) -> Place:
    return tuple(folded(key.strip().strip("\"'")) for key in dotted.split("."))


def _quoted(number: int, line: str) -> str:
    return f"line {number} reads `{line.strip()[:_LONGEST_QUOTED]}`"


def _cure(line: str, reason: str) -> str | None:
    if reason.startswith(("Cannot overwrite", "Cannot declare")):
        return "an earlier line has this key or heading too, so keep one of them"
    if "\\" in line and '"' in line:
        return f"{BACKSLASH_CURE}: " + line.strip().replace('"', "'")
    if (straight := re.sub(f"[{CURLY_QUOTES}]", "'" if "\\" in line else '"', line)) != line:
        return (
            f"its quotation marks are curly, as a word processor makes them, so type straight ones: {straight.strip()}"
        )
    if odd := re.search("[\u00a0\u2007\u202f\u200b\u2013\u2212]", line):
        return f"character {odd.start() + 1} only looks like a space or a minus sign, so type it again"
    if not (assignment := _ASSIGNMENT.fullmatch(line)):
        return "expected [section], key = value, or a comment that starts with #"
    key, value = assignment[1], assignment[2]
    if " " in key and '"' not in key:
        return f"a key has no spaces, so write {'_'.join(key.split())}"
    if value in ("", "(not set)"):
        return "give it a value, or start the line with #"
    if re.fullmatch(r"[-+$]?[\d.,' ]+", value):
        return "write a number with a point for decimals, a digit before the point, and no other marks: 0.12 or 10000"
    if value[0] not in "\"'[{":
        return f"text needs quotation marks, so write {key} = " + (f"'{value}'" if "\\" in value else f'"{value}"')
    return None
