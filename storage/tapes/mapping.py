"""Write how a tape's columns were read as a settings file, for a person to edit."""

import json
import re
from collections.abc import Iterator, Sequence

from storage.settings.tape import FileSettings, TapeSettings
from storage.tapes.inspection import FileReading

_HEAD = "# How lsmodel read the columns. Edit this file, and give it with --config."


def mapping_text(files: Sequence[FileReading], settings: TapeSettings) -> str:
    """The tape's own settings are kept. The unread columns are listed in a comment, and so are still warned of."""
    read, lines = {file.role: file for file in files}, [_HEAD]
    roles = [name for name in TapeSettings.model_fields if isinstance(getattr(settings, name), FileSettings)]
    for role in ("tape", *roles):
        own = settings if role == "tape" else getattr(settings, role)
        if role in read or own.model_dump(exclude_defaults=True):
            lines += _section("tape" if role == "tape" else f"tape.{role}", own, read.get(role), skipped=roles)
    return "\n".join(lines) + "\n"


def _section(name: str, own: FileSettings, file: FileReading | None, *, skipped: list[str]) -> Iterator[str]:
    yield from ("", f"[{name}]")
    for key, value in own.model_dump(mode="json", exclude_defaults=True, exclude={"columns", *skipped}).items():
        yield f"{key} = {_toml(value)}"
    if file and (unread := [header for header in file.ignored_columns if header not in own.ignore]):
        yield "# These columns were not read. Name one below to read it, or use this line to ignore them all."
        yield f"# ignore = {_toml([*own.ignore, *unread])}"
    yield from ("", f"[{name}.columns]")
    for field, header in (own.columns | (file.mapping if file else {})).items():
        yield f"{field if re.fullmatch(r'[a-z_0-9]+', field) else _toml(field)} = {_toml(header)}"


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
