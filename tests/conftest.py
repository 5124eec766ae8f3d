"""Real servers, shared by the whole test session."""

import uuid
from contextlib import closing

import pytest
from sqlalchemy import create_engine, make_url

from app.backend import Backend
from app.database.migrate import migrate
from app.launch.embedded import embedded_queue
from app.settings import Settings
from tests.app.harness import serving
from tests.support.postgres import postgres_server

DATABASES = ["sqlite", "postgresql"]


@pytest.fixture(scope="session")
def new_postgres_url():
    """A function that makes an empty database on a real PostgreSQL server."""
    with postgres_server() as server:
        url = make_url(server.url()).set(drivername="postgresql+psycopg")
        admin = create_engine(url, isolation_level="AUTOCOMMIT")
        with admin.connect() as connection:  # Syncing dozens of databases would slow the shutdown.
            connection.exec_driver_sql("ALTER SYSTEM SET fsync = off")
            connection.exec_driver_sql("SELECT pg_reload_conf()")

        def create():
            name = f"test_{uuid.uuid4().hex}"
            with admin.connect() as connection:
                connection.exec_driver_sql(f"CREATE DATABASE {name}")
            return server.url(name)

        yield create
        admin.dispose()


@pytest.fixture(params=DATABASES)
def database_url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/test.sqlite3"
    return request.getfixturevalue("new_postgres_url")()


@pytest.fixture(scope="session")
def idle_redis_url():
    """A queue that no worker listens to."""
    with embedded_queue() as url:
        yield url


@pytest.fixture
def backend(database_url, idle_redis_url):
    """A migrated database and an empty queue, with no worker."""
    with closing(Backend(Settings(database_url=database_url, redis_url=idle_redis_url))) as backend:
        migrate(backend.database)
        backend.queue.redis.flushall()
        yield backend


@pytest.fixture(scope="session")
def sqlite_service(tmp_path_factory):
    """`fabsched serve` with no settings."""
    with serving(tmp_path_factory.mktemp("service")) as service:
        yield service


@pytest.fixture(scope="session")
def postgresql_service(tmp_path_factory, new_postgres_url):
    """`fabsched serve` on PostgreSQL and a queue of its own."""
    with embedded_queue() as redis_url:
        settings = Settings(database_url=new_postgres_url(), redis_url=redis_url)
        with serving(tmp_path_factory.mktemp("service"), settings=settings) as service:
            yield service


@pytest.fixture(params=DATABASES)
def service(request):
    """A warm service on each database."""
    return request.getfixturevalue(f"{request.param}_service")
