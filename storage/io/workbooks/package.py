"""The zip file of a workbook: its parts, whose names may differ in letter case, and the links between them."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

from lsmodel.errors import InputError
from storage.io.workbooks import worksheet

_CHUNK_BYTES = 1 << 14


class Link(NamedTuple):
    """`kind` is the last word of the link's type, such as "worksheet"."""

    kind: str
    part: str


class Package:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        size, most = sum(part.file_size for part in self._archive.infolist()), worksheet.MOST_UNPACKED_BYTES
        if size > most:
            raise InputError(f"it has {size:,} bytes unpacked, and the limit is {most:,}")
        self._names = {name.replace("\\", "/").lstrip("/").lower(): name for name in self._archive.namelist()}

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._names

    def read(self, part: str) -> bytes:
        return self._archive.read(self._names[part.lower()])

    def tree(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.read(part))

    def growing(self, part: str) -> Iterator[tuple[ElementTree.Element, bool]]:
        """A part's tree each time that more of it is parsed, and whether that is all.

        The caller removes what it has used, so that a large part is never held whole.
        """
        builder = ElementTree.TreeBuilder()
        holder, parser = builder.start("holder", {}), ElementTree.XMLParser(target=builder)
        with self._archive.open(self._names[part.lower()]) as file:
            while chunk := file.read(_CHUNK_BYTES):
                parser.feed(chunk)
                if len(holder):
                    yield holder[0], False
        parser.close()
        yield holder[0], True

    def links(self, part: str) -> dict[str, Link]:
        """The links from a part, by id. Those of the package itself are from the empty name."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            link.attrib["Id"]: Link(
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, unquote(link.attrib["Target"]))).lstrip("/"),
            )
            for link in (self.tree(listing) if listing in self else ())
        }

    def linked(self, part: str, kind: str, usual: str) -> str | None:
        """The part of one `kind` that another links to, or else the one with the `usual` name, if it is there."""
        found = [link.part for link in self.links(part).values() if link.kind == kind]
        return next((name for name in (*found, usual) if name in self), None)
