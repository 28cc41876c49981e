"""The settings written out from their definitions, as a commented TOML file and as a page of the manual."""

import json
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal, get_args, get_origin

from storage.settings.loading import Settings
from storage.settings.tape import FileSettings

_PAGE_HEAD = """\
# Settings

Give settings in a TOML file with `--config FILE`, and singly with `--set section.key=value`, which wins. An unknown key
is an error. A relative path starts at the folder of the file that gives it. In `--set`, the words of a list need no
quotation marks: `hedge.forward_sexes=[male]`.

Keys and choices may be in any letter case, and a rate or a share may be written `0.12` or `"12%"`. This holds in files
of scenarios and deals too. Put a Windows path in single quotation marks, since between double ones a backslash starts
an escape. A value that is legal but far from usual, such as a discount rate of 100%, is used and warned of.

A stage that works on a finished run starts from that run's settings. It refuses a change to `[tape]`, `[mortality]`,
`[valuation]`, `[simulation]` or `[premiums]`, and to `[experience]` if the run learnt from deaths, since they shaped
the run's results; `simulation.shard_lives` is the one exception. The [glossary](glossary.md) explains the terms.

This page is generated from the settings' definitions by `make docs`.
"""


@dataclass(frozen=True)
class Definition:
    """One setting. `default` is in TOML, and None where the setting is unset."""

    section: str
    key: str
    default: str | None
    choices: tuple[str, ...]
    description: str


def definitions() -> Iterator[Definition]:
    defaults = Settings()
    for section, values in defaults.model_dump(mode="json").items():
        for key, field in type(getattr(defaults, section)).model_fields.items():
            default = None if values[key] is None else _toml(values[key])
            yield Definition(section, key, default, _choices(field.annotation), field.description or "")


def settings_template() -> str:
    """Every setting with its default, commented out so that the file changes nothing until it is edited."""
    lines, section = ["# Settings for lsmodel, given with --config. Remove a # to change one."], None
    for setting in definitions():
        if setting.section != section:
            section = setting.section
            lines += ["", f"[{section}]"]
        choices = f" Choices: {', '.join(setting.choices)}." if setting.choices else ""
        lines += textwrap.wrap(setting.description + choices, 100, initial_indent="## ", subsequent_indent="## ")
        lines.append(f"# {setting.key} = {setting.default or '(not set)'}")
    return "\n".join(lines) + "\n"


def settings_page() -> str:
    """The text of `docs/settings.md`, which `make docs` writes."""
    files = [f"tape.{key}" for key, value in Settings().tape if isinstance(value, FileSettings)]
    lines = [_PAGE_HEAD]
    for section, settings in groupby(definitions(), key=lambda setting: setting.section):
        lines += [f"## `[{section}]`", "", "| Key | Default | Meaning |", "|---|---|---|"]
        for setting in (each for each in settings if f"{section}.{each.key}" not in files):
            default = f"`{setting.default}`" if setting.default else "not set"
            choices = f" Choices: {', '.join(f'`{choice}`' for choice in setting.choices)}." if setting.choices else ""
            lines.append(f"| `{setting.key}` | {default} | {setting.description}{choices} |")
        lines.append("")
        if section == "tape":
            lines.append(_other_files(files))
    return "\n".join(lines)


def _other_files(tables: list[str]) -> str:
    """One paragraph for the other input files, since their tables all have the same keys."""
    names, keys = ", ".join(f"`[{x}]`" for x in tables), ", ".join(f"`{x}`" for x in FileSettings.model_fields)
    words = (
        f"Each other input file has a table for what differs from the tape: {names}. Each takes the keys {keys}. "
        "Those that you leave out, other than the sheet and the units, are the tape's."
    )
    return textwrap.fill(words, 120) + "\n"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items() if item is not None) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)


def _choices(annotation: Any) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return tuple(map(str, get_args(annotation)))
    return tuple(dict.fromkeys(choice for argument in get_args(annotation) for choice in _choices(argument)))


if __name__ == "__main__":
    print(settings_page(), end="")
