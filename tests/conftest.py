"""Real servers, shared by the whole test session."""

import shutil
import uuid
from contextlib import closing

import pytest
from sqlalchemy import create_engine, make_url

from app.backend import Backend
from app.launch.embedded import embedded_queue
from app.settings import Settings
from tests.app.harness import serving
from tests.support.databases import migrated
from tests.support.postgres import postgres_server

DATABASES = ["sqlite", "postgresql"]


@pytest.fixture(scope="session")
def new_postgres_url():
    """A function that makes a database on a real PostgreSQL server: empty, or as a copy."""
    with postgres_server() as server:
        url = make_url(server.url()).set(drivername="postgresql+psycopg")
        admin = create_engine(url, isolation_level="AUTOCOMMIT")
        with admin.connect() as connection:  # Syncing dozens of databases would slow the shutdown.
            connection.exec_driver_sql("ALTER SYSTEM SET fsync = off")
            connection.exec_driver_sql("SELECT pg_reload_conf()")

        def create(template="template1"):
            name = f"test_{uuid.uuid4().hex}"
            with admin.connect() as connection:
                connection.exec_driver_sql(f"CREATE DATABASE {name} TEMPLATE {template}")
            return server.url(name)

        yield create
        admin.dispose()


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    return migrated(f"sqlite:///{tmp_path_factory.mktemp('template')}/test.sqlite3")


@pytest.fixture(scope="session")
def postgresql_template(new_postgres_url):
    return migrated(new_postgres_url())


@pytest.fixture(params=DATABASES)
def database_url(request, tmp_path):
    """A database of each kind. It has no tables, unless the test has a `backend`."""
    fixture, has_tables = request.getfixturevalue, "backend" in request.fixturenames
    if request.param == "postgresql":
        template = fixture("postgresql_template") if has_tables else "template1"
        return fixture("new_postgres_url")(template)
    if has_tables:
        shutil.copy(fixture("sqlite_template"), tmp_path / "test.sqlite3")
    return f"sqlite:///{tmp_path}/test.sqlite3"


@pytest.fixture(scope="session")
def idle_redis_url():
    """A queue that no worker listens to."""
    with embedded_queue() as url:
        yield url


@pytest.fixture
def backend(database_url, idle_redis_url):
    """A migrated database and an empty queue, with no worker."""
    with closing(Backend(Settings(database_url=database_url, redis_url=idle_redis_url))) as backend:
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
