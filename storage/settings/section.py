"""The base of every table of settings, and the wording of what is wrong with one."""

import difflib
import tomllib
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, ValidationInfo
from upath import UPath

from lsmodel.errors import InputError, Problem
from storage.files import read_input


class Section(BaseModel):
    """Each field's description is the text that the manual and the sample settings file show."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Parsed = TypeVar("Parsed", bound=Section)


def _anchor(path: str, info: ValidationInfo) -> str:
    if "://" in path:
        return path
    return str(((info.context or {}).get("folder", Path.cwd()) / Path(path).expanduser()).absolute())


FilePath = Annotated[str, AfterValidator(_anchor)]
"""A path or URL. A relative path starts at the folder of the file that gives it."""


def read_toml(path: str | Path | UPath) -> dict[str, Any]:
    data = read_input(path)
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads("\n".join(text.splitlines()))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def parse(model: type[Parsed], data: dict[str, Any], *, source: str | None, folder: Path | None = None) -> Parsed:
    """Validate `data`, or refuse it with every fault, and a suggestion for each unknown key."""
    try:
        return model.model_validate(data, context={"folder": folder} if folder else None)
    except ValidationError as error:
        problems = [Problem(_explain(model, dict(fault)), source) for fault in error.errors()]
        raise InputError("the settings cannot be used", problems) from None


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


def _keys(annotation: Any) -> list[str]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        nested = {name: _keys(field.annotation) for name, field in annotation.model_fields.items()}
        return [key for name, keys in nested.items() for key in [name, *(f"{name}.{inner}" for inner in keys)]]
    return [key for argument in get_args(annotation) for key in _keys(argument)]
