"""A bare HTTP connection. A full client would take the service's share of the processor."""

import asyncio
import json
import re
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from dataclasses import dataclass, field
from typing import Any

from tests.app.harness import Service

PATIENCE = 40


@dataclass(frozen=True)
class Connection:
    host: str
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter
    tags: dict[str, str] = field(default_factory=dict)  # by path, the last ETag

    def send(self, path: str, document: object = None, headers: str = "") -> None:
        """A POST if there is a document, else a GET."""
        method, body = ("GET", b"") if document is None else ("POST", json.dumps(document).encode())
        head = f"{method} {path} HTTP/1.1\r\nHost: {self.host}\r\n{headers}"
        if body:
            head += f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n"
        self.writer.write(f"{head}\r\n".encode() + body)

    async def read_until(self, marker: bytes) -> bytes:
        async with asyncio.timeout(PATIENCE):
            return await self.reader.readuntil(marker)

    async def answer(self) -> Any:
        return json.loads((await self._response())[1])

    async def fetch(self, path: str) -> bytes:
        self.send(path)
        return (await self._response())[1]

    async def poll(self, path: str) -> None:
        """As a browser does, which names the answer that it has."""
        tag = self.tags.get(path)
        self.send(path, headers=f"If-None-Match: {tag}\r\n" if tag else "")
        if found := re.search(rb"(?i)etag: (\S+)", (await self._response())[0]):
            self.tags[path] = found[1].decode()

    async def _response(self) -> tuple[bytes, bytes]:
        head = await self.read_until(b"\r\n\r\n")
        if head.startswith(b"HTTP/1.1 304"):
            return head, b""
        length = re.search(rb"(?i)content-length: (\d+)", head)
        if not (length and head.startswith(b"HTTP/1.1 2")):
            raise RuntimeError(f"the service answered {head.decode()!r}")
        return head, await self.reader.readexactly(int(length[1]))

    async def ask(self, path: str, document: object = None) -> Any:
        self.send(path, document)
        return await self.answer()

    async def milliseconds(self, path: str) -> float:
        began = time.perf_counter()
        await self.ask(path)
        return 1000 * (time.perf_counter() - began)


@asynccontextmanager
async def connected(service: Service) -> AsyncIterator[Connection]:
    url = service.base_url
    reader, writer = await asyncio.open_connection(url.host, url.port)
    with closing(writer):
        yield Connection(url.netloc.decode(), reader, writer)
