"""What a flow tells Prefect of its results: totals for a whole book, and nothing of any policy or life."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_MARKUP = re.compile(r"[^\w ,%+-]|_")


@dataclass(frozen=True)
class Notice:
    """A table for an artifact, and an event for each flagged limit, by name. `subject` is the book's name."""

    kind: str
    subject: str
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    flags: Sequence[tuple[str, str]] = ()

    @property
    def key(self) -> str:
        """Prefect keeps the artifacts of one key together, as versions."""
        return slug(f"lsmodel {self.kind} {self.subject}")

    def markdown(self) -> str:
        lines = [f"# {_as_text(self.title)}", ""]
        lines += [f"**Limit:** {_as_text(message)}\n" for _, message in self.flags]
        header, *rows = ("| " + " | ".join(map(_as_text, row)) + " |" for row in (self.headers, *self.rows))
        return "\n".join([*lines, header, "|---" + "|--:" * (len(self.headers) - 1) + "|", *rows])


def slug(text: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", text.lower()))


def _as_text(text: str) -> str:
    """Whatever could be markup becomes a character reference, which shows as itself. Amounts stay legible."""
    pieces = re.split(r"(\$\d[\d,]*|(?<=\d)\.(?=\d))", " ".join(text.split()))
    pieces[::2] = [_MARKUP.sub(lambda found: f"&#{ord(found[0])};", piece) for piece in pieces[::2]]
    return "".join(pieces)
