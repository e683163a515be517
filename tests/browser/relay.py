"""A line between the browser and a server on loopback, which a test can cut."""

import contextlib
import socket
import threading
from urllib.parse import urlsplit


class Relay:
    def __init__(self, server):
        self._target, self._ends, self.is_cut = ("127.0.0.1", urlsplit(server).port), [], False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while near := self._listener.accept()[0]:
                if self.is_cut:
                    near.close()
                    continue
                self._ends += (ends := (near, socket.create_connection(self._target)))
                for pair in ends, ends[::-1]:
                    threading.Thread(target=_carry, args=pair, daemon=True).start()

    def cut(self):
        self.is_cut = True
        while self._ends:
            _shut(end := self._ends.pop())
            end.close()

    def close(self):
        self.cut()
        _shut(self._listener)
        self._listener.close()


def _carry(source, sink):
    with contextlib.suppress(OSError):
        while data := source.recv(65536):
            sink.sendall(data)
    _shut(sink)


def _shut(end):
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
