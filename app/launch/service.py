"""The whole service: the API in this process, and whatever else it needs as children."""

import gc
import signal
import socket
import sys
from contextlib import ExitStack, closing
from ipaddress import ip_address
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from app.backend import Backend
from app.database.migrate import migrate
from app.http.application import create_api
from app.launch.embedded import embedded_database, embedded_queue
from app.launch.keys import opened_keys
from app.launch.tether import PYTHON_MODULE, tethered
from app.logs import configure_logging
from app.settings import Settings, SetupError

# A proxy that reuses a connection just as it closes answers 502, so the proxy must close first.
# Most do after one or two minutes, and Google Cloud's load balancer after ten.
KEEP_ALIVE_SECONDS = 620


def run_service(host: str, port: int, data_dir: Path, workers: int) -> None:
    configure_logging()
    for signum in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signum, lambda *_: sys.exit())
    address = permitted_address(host, data_dir)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(address, port))
        settings = Settings()
        if not settings.database_url:
            settings.database_url = stack.enter_context(embedded_database(data_dir))
        if not settings.redis_url:
            settings.redis_url = stack.enter_context(embedded_queue())
        backend = stack.enter_context(closing(Backend(settings)))
        migrate(backend.database)
        children = [[*PYTHON_MODULE, name] for name in ["app.upkeep", *["worker"] * workers]]
        stack.enter_context(tethered(children, settings.as_environment()))
        _print_directions(listener, backend, workers)
        api = create_api(backend, beyond_loopback=not ip_address(address).is_loopback)
        _Server(api).run([listener])


def permitted_address(host: str, data_dir: Path) -> str:
    """The address that `host` names. One beyond loopback needs a key."""
    try:
        address = str(socket.getaddrinfo(host or "0.0.0.0", None, _family(host))[0][4][0])
    except (OSError, UnicodeError) as error:
        raise SetupError(f"cannot listen on {host!r}: {error}") from error
    if not ip_address(address).is_loopback:
        with opened_keys(data_dir, create=True) as keys:
            if not keys.all():
                raise SetupError(
                    f"listening on {address} needs an API key; make one with "
                    "`fabsched keys create NAME --role write` and the same --data-dir"
                )
    return address


class _Server(uvicorn.Server):
    def __init__(self, api: FastAPI) -> None:
        config = uvicorn.Config(
            api,
            http="h11",  # httptools drops the body of a request that offers HTTP/2, as Java's do.
            ws="none",
            log_config=None,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=3,
        )
        super().__init__(config)
        self._api = api

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        gc.freeze()  # A full collection of all that is imported would stall every request.

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._api.state.watcher.close()  # Long polls and event streams would hold shutdown up.
        await super().shutdown(sockets)


def _listen(host: str, port: int) -> socket.socket:
    """Bound first, so that a port in use is reported before anything else starts."""
    try:
        listener = socket.create_server((host, port), family=_family(host), backlog=2048)
    except OSError as error:
        raise SetupError(f"cannot listen on {host} port {port}: {error.strerror}") from error
    # Connections inherit this; without it each kept-alive response waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _family(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET


def _print_directions(listener: socket.socket, backend: Backend, workers: int) -> None:
    host, port = listener.getsockname()[:2]
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    database = backend.database.url
    print(
        f"fabsched is serving on {url} (Ctrl-C stops it)",
        f"  page      {url}/",
        f"  API docs  {url}/docs",
        f"  database  {database.database} ({database.get_backend_name()})",
        f"  workers   {workers} here; {url}/readyz tells when one is warm",
        sep="\n",
        flush=True,
    )
