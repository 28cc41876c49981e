"""Stages that run at once."""

import signal
import threading

import pytest

from flows.runtime.side_by_side import side_by_side
from lsmodel.errors import InputError
from tasks.cluster import Cluster, call
from tests.gate import Gate


def test_they_finish_despite_a_failure_and_stop_at_an_interruption():
    # A suite that a shell runs in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    finished, refused = [], threading.Event()

    def refuse():
        refused.set()
        raise InputError("refused")

    def after_the_refusal():
        refused.wait()
        finished.extend(cluster.compute("second", [call(str, "second")]))

    def held_up():
        try:
            finished.extend(cluster.compute("held up", [call(Gate.pass_through)]))
        finally:
            Gate.opened.set()

    def interrupt():
        Gate.reached.wait()
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    with Cluster() as cluster:
        with pytest.raises(InputError, match="refused"):
            side_by_side(cluster, {"first": refuse, "second": after_the_refusal})
        with pytest.raises(KeyboardInterrupt):
            side_by_side(cluster, {"held up": held_up, "user": interrupt})
    assert finished == ["second"]
