"""Work that waits for the test. It has a module of its own, so that a worker's thread finds the same events."""

import threading


class Gate:
    reached, opened = threading.Event(), threading.Event()

    @staticmethod
    def pass_through():
        Gate.reached.set()
        return Gate.opened.wait(120)
