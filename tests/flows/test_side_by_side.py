"""Stages that run at once."""

import signal
import threading
import time

import pytest

from flows.runtime.side_by_side import side_by_side
from lsmodel.errors import InputError
from tasks.cluster import Cluster, call


def test_they_finish_despite_a_failure_and_stop_at_an_interruption():
    finished = []

    def refuse():
        raise InputError("refused")

    def work(name, seconds):
        finished.append(cluster.compute(name, [call(time.sleep, seconds), call(str, name)])[1])

    def interrupt():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    with Cluster() as cluster:
        with pytest.raises(InputError, match="refused"):
            side_by_side(cluster, {"first": refuse, "second": lambda: work("second", 0.2)})
        with pytest.raises(KeyboardInterrupt):
            side_by_side(cluster, {"slow": lambda: work("slow", 4), "user": interrupt})
    assert finished == ["second"]
