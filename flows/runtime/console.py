"""Lines for a person. Control characters are shown rather than obeyed, since text can come from a tape."""

import re

import typer

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", *, err: bool = False) -> None:
    typer.echo(printable(text), err=err)


def printable(text: str) -> str:
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)
