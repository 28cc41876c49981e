"""The JSON file of a saved fit or study: its content, with a format version and a checksum."""

import json
from dataclasses import dataclass

from upath import UPath

from lsmodel.errors import InputError
from storage.io.files import Json, plain, read_input, sha256, write_json


@dataclass(frozen=True)
class CheckedJson:
    """The file in which `command` saves a `noun`. Its content is under `key`, and `latest` is the newest version."""

    command: str
    noun: str
    key: str
    latest: int

    def write(self, path: UPath, value: object, *, version: int) -> None:
        content = plain(value)
        write_json(path, {f"{self.command}_format_version": version, "sha256": _checksum(content), self.key: content})

    def read(self, path: UPath) -> Json:
        data, command = read_input(path), f"lsmodel {self.command}"
        try:
            saved = json.loads(data)
            version = int(saved[f"{self.command}_format_version"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path} is damaged, or is not a {self.noun} that `{command} --out` wrote") from None
        if version > self.latest:
            raise InputError(
                f"{path} has format version {version}, but this lsmodel reads up to {self.latest}; upgrade lsmodel"
            )
        if _checksum(content := saved.get(self.key)) != saved.get("sha256"):
            raise InputError(f"{path} has changed since it was written; repeat its `{command}` with --overwrite")
        return content


def _checksum(content: Json) -> str:
    return sha256(json.dumps(content, sort_keys=True).encode())
