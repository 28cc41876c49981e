"""Run independent stages at once, so that the cluster works for one while another is busy in this process."""

import contextvars
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from tasks.cluster import Cluster

Result = TypeVar("Result")


def side_by_side(cluster: Cluster, works: Mapping[str, Callable[[], Result]]) -> dict[str, Result]:
    """A failure lets the others finish, and the first in order is then raised. An interruption stops them all."""
    cluster.start()
    with ThreadPoolExecutor(len(works), thread_name_prefix="stage") as threads:
        try:
            futures = {name: threads.submit(contextvars.copy_context().run, work) for name, work in works.items()}
            wait(futures.values())
        except BaseException:
            cluster.abandon()
            raise
    return {name: future.result() for name, future in futures.items()}
