"""Prefect's runner for a book, started again whenever it gives up on its server."""

import asyncio
import contextlib
import os
import sys
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, cast
from uuid import UUID

import httpx
from prefect.deployments.runner import DeploymentApplyError
from prefect.runner import Runner
from prefect.settings import get_current_settings

from flows.runtime.console import say
from flows.runtime.notices import slug
from flows.serving.standby import standing_by
from flows.serving.watch import Watch
from storage.book import Book

_PACKAGES = Path(__file__).parents[2]


class BookRunner:
    """Making one registers the `deployments`. `ids` then has the id of each, by kind."""

    def __init__(self, book: Book, deployments: Mapping[str, Any]) -> None:
        self.book, self.deployments = book, deployments
        self._register()
        self._watch = Watch(book, self.ids)

    def run(self) -> None:
        """Run the book's nights until told to stop. Only a refused password ends it with an error."""
        while True:
            try:
                with self._watch.in_background(), _apart_from_the_user():
                    asyncio.run(self._serve())
                return
            except Exception as error:
                if self._runner.stopping:
                    return
                say(f"Warning: Prefect's runner stopped, and will be started again: {_cause(error)}", err=True)
            while not self._resume():
                _pause()

    async def _serve(self) -> None:
        async with standing_by():
            await self._runner.start()

    def _register(self) -> None:
        # One run at a time, as the book allows. A night that falls while nothing serves is run late, not dropped.
        self._runner = Runner(name=f"lsmodel-{slug(self.book.name)}", limit=1, pause_on_shutdown=False)
        self.ids = {kind: cast(UUID, self._runner.add_deployment(each)) for kind, each in self.deployments.items()}

    def _resume(self) -> bool:
        """The server may have come back with a new database, so the deployments are registered again."""
        if not self._watch.reach():
            return False
        _pause()
        try:
            self._register()
        except (httpx.HTTPError, DeploymentApplyError):
            return False
        self._watch.deployments, self._watch.nights_unchecked = self.ids, True
        self._watch.look()
        return True


@contextlib.contextmanager
def _apart_from_the_user() -> Iterator[None]:
    """Prefect imports each run from the working folder first, and prints its tracebacks on standard output."""
    os.environ["PYTHONIOENCODING"] = "utf-8"
    with (
        contextlib.chdir(_PACKAGES),
        Path(os.devnull).open("w", encoding="utf-8") as nowhere,
        contextlib.redirect_stdout(sys.stderr if os.environ.get("LSMODEL_DEBUG") else nowhere),
    ):
        yield


def _pause() -> None:
    time.sleep(get_current_settings().runner.poll_frequency / 2)


def _cause(error: BaseException) -> str:
    return _cause(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else str(error) or type(error).__name__
