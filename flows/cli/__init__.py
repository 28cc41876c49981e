"""The `lsmodel` command. A command's module imports its heavy libraries only when it runs, so help is instant."""

import atexit
import functools
import gc
import importlib
import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer
import typer.core

import lsmodel
from flows.cli import commands
from flows.cli.terminal import reporting_errors
from flows.runtime.processes import keep_freed_memory, repeat_lost_signal

_JOBS = {
    "Get started": ("demo", "sample", "examples"),
    "Value a pool": ("check", "premiums", "value", "stress", "report", "verify"),
    "Close a quarter, and run it nightly": ("revalue", "statement", "close", "serve"),
    "Buy and sell": ("price", "offer", "buy", "sell", "compare"),
    "Borrow and hedge": ("fund", "tranche", "hedge"),
    "Set the mortality basis": ("experience", "fit", "models", "impair", "reproduce"),
}
"""Every command, under the job that it serves, in the order in which it is used."""


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"lsmodel {lsmodel.__version__}")
        raise typer.Exit


class _ByJob(typer.core.TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for job, names in _JOBS.items():
            with formatter.section(job):
                formatter.write_dl([(x.ljust(width), self.commands[x].get_short_help_str(100)) for x in names])


app = typer.Typer(
    cls=_ByJob, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


@app.callback(epilog="Example: lsmodel demo")
def _lsmodel(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Value pools of life settlements, and run the fund that holds them.

    Each command prints its answer first. Add --details for every table and note, or --json for a program.
    """


def _loading_prefect(command: Callable[..., None]) -> Callable[..., None]:
    """A command that Prefect will record has its server loaded on another core from the very start."""

    @functools.wraps(command)
    def loading(**options: Any) -> None:
        if options.get("direct") is False:
            from flows.runtime.temporary_server import SERVER, may_be_needed

            if may_be_needed():
                SERVER.load({})
        command(**options)

    return loading


for _name in (name for names in _JOBS.values() for name in names):
    _command = importlib.import_module(f"{commands.__name__}.{_name}")
    app.command(_name, epilog=f"\b\nExample:\n  {_command.EXAMPLE}")(
        reporting_errors(_loading_prefect(_command.command))
    )


def main() -> None:
    # Left alone, the collector spends over a second on the libraries' own objects, as they load and at exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    keep_freed_memory()
    repeat_lost_signal(KeyboardInterrupt, signal.SIGINT)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Redirected output on Windows has a code page, which lacks most letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    own_log = logging.getLogger("lsmodel")
    own_log.addHandler(logging.StreamHandler())
    own_log.setLevel(logging.INFO)
    own_log.propagate = False
    if not os.environ.get("LSMODEL_DEBUG"):
        # Libraries' warnings and logs are not for the user. Workers inherit the environment.
        warnings.simplefilter("ignore")
        os.environ.setdefault("PYTHONWARNINGS", "ignore")
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    app(prog_name="lsmodel")
