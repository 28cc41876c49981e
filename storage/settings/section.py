"""The base of every table of settings, and the wording of what is wrong with one."""

import difflib
import os
import re
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, ValidationInfo

from lsmodel.errors import InputError, Problem
from storage.io.files import Location
from storage.settings.spelling import as_meant, takes_a_percentage
from storage.settings.toml_file import BACKSLASH_CURE, Place, quote_line
from storage.settings.toml_file import read_toml as read_toml


class Section(BaseModel):
    """Each field's description is the text that the manual and the sample settings file show."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Parsed = TypeVar("Parsed", bound=Section)


def _anchor(path: str, info: ValidationInfo) -> str:
    context = info.context or {}
    if "folder" in context:
        _check_written(path)
    if "://" in path:
        return path
    return str((context.get("folder", Path.cwd()) / Path(path).expanduser()).absolute())


def _check_written(path: str) -> None:
    if re.search(r"[\x00-\x1f]", path):
        raise ValueError(f"the path has a control character; {BACKSLASH_CURE}")
    if os.name != "nt" and re.match(r"[A-Za-z]:\\|\\\\", path):
        raise ValueError("this is a Windows path, but this system is not Windows; give the path as it is here")


FilePath = Annotated[str, AfterValidator(_anchor)]
"""A path or URL. A relative path starts at the folder of the file that gives it."""


def parse(
    model: type[Parsed],
    data: dict[str, Any],
    *,
    source: str | None,
    folder: Path | None = None,
    file: Location | None = None,
    under: Place = (),
) -> Parsed:
    """Validate `data`, or refuse it with every fault, and a suggestion for each unknown key.

    With the TOML `file` that holds `data`, at the place `under`, each fault quotes its line.
    """
    try:
        return model.model_validate(as_meant(model, data), context={"folder": folder} if folder else None)
    except ValidationError as error:
        faults = [dict(fault) for fault in error.errors()]
    problems = [Problem(_explain(model, fault) + _advice(fault, file, under), source) for fault in faults]
    raise InputError("the settings cannot be used", problems)


def _explain(model: type[Section], fault: dict[str, Any]) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
    if fault["type"] == "extra_forbidden":
        known = _keys(model)
        typed = ".".join(part for part in fault["loc"] if isinstance(part, str))
        if isinstance(fault["input"], dict) and fault["input"]:
            key, typed = (f"{name}.{next(iter(fault['input']))}" for name in (key, typed))
        same_name = [name for name in known if name.rpartition(".")[2] == typed.rpartition(".")[2]]
        near = difflib.get_close_matches(typed, same_name or known, n=1, cutoff=0 if same_name else 0.5)
        return f"unknown key {key}" + (f"; did you mean {near[0]}?" if near else "")
    message = fault["msg"].removeprefix("Value error, ")
    found = "" if isinstance(fault["input"], dict) else f" (found {fault['input']!r})"
    return (f"{key}: " if key else "") + message[0].lower() + message[1:] + found


def _advice(fault: dict[str, Any], file: Location | None, under: Place) -> str:
    line = None if file is None else quote_line(file, (*under, *fault["loc"]))
    return "".join(f"; {part}" for part in (line, _cure(fault)) if part)


def _cure(fault: dict[str, Any]) -> str | None:
    found, limits = fault["input"], fault.get("ctx", {})
    key = next((part for part in reversed(fault["loc"]) if isinstance(part, str)), "")
    most = limits.get("le", limits.get("lt"))
    if isinstance(most, float) and type(found) in (int, float) and takes_a_percentage(key) and found / 100 <= most:
        return f'for {found:g}%, write {found / 100:g} or "{found:g}%"'
    if fault["type"] in ("tuple_type", "list_type") and isinstance(found, str | int | float):
        items = [f'"{x.strip()}"' for x in found.split(",")] if isinstance(found, str) else [str(found)]
        return f"a list goes in square brackets, so write [{', '.join(items)}]"
    if fault["type"].startswith(("float_", "int_")) and isinstance(found, str):
        if found.endswith("%") and not (takes_a_percentage(key) and fault["type"].startswith("float_")):
            return "this setting is not a share, so it takes no percentage"
        return "write a number with no quotation marks or unit, and with a point for decimals"
    return None


def _keys(annotation: Any) -> list[str]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        nested = {name: _keys(field.annotation) for name, field in annotation.model_fields.items()}
        return [key for name, keys in nested.items() for key in [name, *(f"{name}.{inner}" for inner in keys)]]
    return [key for argument in get_args(annotation) for key in _keys(argument)]
