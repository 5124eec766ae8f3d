"""A receiver of webhooks on the loopback address."""

import json
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread

from standardwebhooks import Webhook


class Receiver(ThreadingHTTPServer):
    """`answer` is a status, or a function that is given the handler and writes the answer."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.answer, self.requests, self.closing = 204, [], Event()

    def verified(self, secret):
        return [Webhook(secret).verify(body, headers) for _, headers, body in self.requests]

    def data(self):
        return [json.loads(body)["data"] for _, _, body in self.requests]

    def ids(self):
        return [headers["webhook-id"] for _, headers, _ in self.requests]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body, answer = self.rfile.read(int(self.headers["content-length"])), self.server.answer
        headers = {name.lower(): value for name, value in self.headers.items()}
        self.server.requests.append((self.path, headers, body))
        if callable(answer):
            with suppress(OSError):
                answer(self)
        else:
            self.send_response(answer)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def receiving():
    with Receiver() as receiver:
        Thread(target=receiver.serve_forever, args=(0.01,)).start()
        try:
            yield receiver
        finally:
            receiver.closing.set()
            receiver.shutdown()
