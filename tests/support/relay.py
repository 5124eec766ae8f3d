"""A TCP relay on loopback that can freeze: it still acknowledges packets, but passes none on."""

import socket
import threading
from contextlib import contextmanager, suppress


class Relay:
    """Stands in front of a server's Unix socket."""

    def __init__(self, socket_path):
        self._target = socket_path
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self._is_flowing = threading.Event()
        self._is_flowing.set()
        self.has_held_data = threading.Event()
        self.port = self._listener.getsockname()[1]

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        for end in self._sockets:
            with end, suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    @contextmanager
    def frozen(self):
        self.has_held_data.clear()
        self._is_flowing.clear()
        try:
            yield
        finally:
            self._is_flowing.set()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, server = self._listener.accept()[0], socket.socket(socket.AF_UNIX)
                self._sockets += [client, server]
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                server.connect(self._target)
                for ends in (client, server), (server, client):
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                if not self._is_flowing.is_set():
                    self.has_held_data.set()
                self._is_flowing.wait()
                sink.sendall(data)
        self._is_flowing.wait()
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
