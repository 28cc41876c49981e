"""The example files that the manual uses."""

from pathlib import Path

from upath import UPath

from lsmodel.errors import InputError
from storage.io.files import write_bytes

# A wheel carries the folder `examples` inside this package. A checkout has it beside the package.
_IN_A_WHEEL = Path(__file__).with_name("example_files")
_IN_A_CHECKOUT = Path(__file__).parents[1] / "examples"


def write_examples(folder: UPath, *, overwrite: bool) -> list[str]:
    """Copy the examples into `folder`, and return their names. A copy that was edited needs `overwrite`."""
    source = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else _IN_A_CHECKOUT
    paths = (path for path in sorted(source.rglob("*")) if path.is_file() and path.parent.name != "__pycache__")
    contents = {path.relative_to(source).as_posix(): path.read_bytes() for path in paths}
    if not contents:
        raise InputError("this installation of lsmodel has no examples; install it again")
    for name in contents:
        _check_room(folder / name)
    there = {name: (folder / name).read_bytes() for name in contents if (folder / name).exists()}
    edited = [name for name, content in there.items() if content != contents[name]]
    if edited and not overwrite:
        raise InputError(f"{folder} has its own {', '.join(edited)}; choose another --out, or add --overwrite")
    for name, content in contents.items():
        if there.get(name) != content:
            write_bytes(folder / name, content)
    return list(contents)


def _check_room(path: UPath) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file")
    for folder in path.parents:
        if folder.is_file():
            raise InputError(f"{folder} is a file, not a folder")
