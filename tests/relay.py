"""A link on the loopback address that a test can slow, stall or cut, or have answer in its server's place."""

import contextlib
import socket
import threading

from tests.processes import LOOPBACK


class Relay(contextlib.AbstractContextManager):
    """`answer` sees what a client sends. It may wait, and may give bytes to send back in place of the server's."""

    def __init__(self, target):
        self.target, self.answer, self.is_cut = target, lambda data: None, False
        self.flowing, self.sockets = threading.Event(), []
        self.flowing.set()
        self.listener = socket.create_server((LOOPBACK, 0))
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def __exit__(self, *_):
        self.cut()
        self.flowing.set()
        _close(self.listener)

    def cut(self):
        self.is_cut = True
        _close(*self.sockets)

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, far = self.listener.accept()[0], socket.socket()
                self.sockets += [near, far]
                if self.is_cut or far.connect_ex((LOOPBACK, self.target)):
                    _close(near, far)
                    continue
                # Both are set first, since either thread may close them at once.
                for each in (near, far):
                    each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                for source, sink in ((near, far), (far, near)):
                    threading.Thread(target=self._pass_on, args=(source, sink, source is near), daemon=True).start()

    def _pass_on(self, source, sink, is_request):
        with contextlib.suppress(OSError):
            while data := source.recv(2**16):
                self.flowing.wait()
                if is_request and (answer := self.answer(data)):
                    source.sendall(answer)
                    while source.recv(2**16):
                        pass
                    break
                sink.sendall(data)
        _close(source, sink)


def _close(*sockets):
    for each in sockets:
        with contextlib.suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
        each.close()
