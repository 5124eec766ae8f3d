"""PostgreSQL when it is set up oddly, is pooled, or misbehaves."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from urllib.parse import quote

import pytest
from alembic import command
from sqlalchemy import make_url, update

from app.backend import Backend
from app.database import clock, postgres
from app.database.connections import UNAVAILABLE, frozen_view, open_database
from app.database.migrate import migrate
from app.database.postgres import Timeouts
from app.database.schema import workers
from app.settings import Settings, SetupError
from tests.app.harness import QUICK
from tests.app.in_process import api_client
from tests.support.postgres import administer, pgbouncer, relayed


@pytest.fixture
def url(new_postgres_url):
    return new_postgres_url()


@pytest.fixture(params=["direct", "pgbouncer"])
def any_url(request, url):
    with ExitStack() as stack:
        yield url if request.param == "direct" else stack.enter_context(pgbouncer(url))


@pytest.fixture
def opened(idle_redis_url):
    @contextmanager
    def migrated(url):
        with closing(Backend(Settings(database_url=url, redis_url=idle_redis_url))) as backend:
            migrate(backend.database)
            yield backend

    return migrated


def show(connection, setting):
    return connection.exec_driver_sql(f"SHOW {setting}").scalar()


def test_the_servers_defaults_do_not_reach_any_transaction(url, any_url, opened):
    for default in (
        "default_transaction_isolation = serializable",
        "DateStyle = 'German'",
        "client_encoding = LATIN1",
        "TimeZone = 'Asia/Tokyo'",
    ):
        administer(url, "ALTER DATABASE {database} SET " + default)
    with opened(any_url) as backend, api_client(backend) as client:
        for _ in range(8):  # The driver would prepare a statement on its sixth use.
            with frozen_view(backend.database) as connection:
                assert show(connection, "transaction_isolation") == "repeatable read"
            with backend.database.begin() as connection:
                assert show(connection, "transaction_isolation") == "read committed"
                assert show(connection, "statement_timeout") == "8s"
                assert show(connection, "idle_in_transaction_session_timeout") == "15s"
                assert clock.now(connection).year == datetime.now(UTC).year
            job = client.post("/v1/jobs", json=QUICK | {"name": "夜勤 🌙"}).json()
            assert client.get(f"/v1/jobs/{job['id']}").json()["name"] == "夜勤 🌙"


def test_a_silent_client_loses_its_locks_and_finds_the_database_unavailable(any_url, opened):
    with opened(any_url) as backend:
        backend.workers.report("first")
        with backend.database.execution_options(timeouts=Timeouts(idle=0.3)).connect() as silent:
            silent.execute(update(workers).values(host="elsewhere"))
            backend.workers.leave("first")
            with pytest.raises(UNAVAILABLE):
                silent.commit()
        assert backend.workers.count() == 0


def test_a_slow_statement_is_ended_but_a_slow_migration_is_not(any_url, opened, monkeypatch):
    with opened(any_url) as backend:
        hasty = backend.database.execution_options(timeouts=Timeouts(statement=0.1))
        with pytest.raises(UNAVAILABLE, match="statement timeout"), hasty.connect() as connection:
            connection.exec_driver_sql("SELECT pg_sleep(5)")

        def upgrade(config, _):
            connection = config.attributes["connection"]
            connection.exec_driver_sql("SELECT pg_sleep(0.4)")
            timeouts.append(show(connection, "statement_timeout"))

        timeouts = []
        monkeypatch.setattr(command, "upgrade", upgrade)
        monkeypatch.setattr(postgres, "REPLY_MARGIN", 0.1)
        migrate(hasty, patience=0)
        assert timeouts == ["0"]


def test_a_frozen_link_gives_503_and_a_thawed_one_works(url, opened, monkeypatch):
    monkeypatch.setattr(postgres, "CONNECT_TIMEOUT", 2)
    monkeypatch.setattr(postgres, "REPLY_MARGIN", 0.5)
    with relayed(url) as (relay, url), opened(url) as backend, api_client(backend) as client:
        assert client.get("/v1/jobs").status_code == 200
        hasty = backend.database.execution_options(timeouts=Timeouts(statement=1))
        with hasty.begin() as under_way, ThreadPoolExecutor(12) as pool, relay.frozen():
            answers = [pool.submit(client.get, path) for path in ["/v1/jobs", "/readyz"] * 6]
            with pytest.raises(UNAVAILABLE, match="did not answer"):
                clock.now(under_way)
            under_way.rollback()
            assert {answer.result(30).status_code for answer in answers} == {503}
        migrate(backend.database)
        assert client.get("/v1/jobs").status_code == 200


def test_a_read_only_database_gives_503_until_it_takes_writes(url, opened):
    with opened(url) as backend, api_client(backend) as client:
        administer(url, "ALTER DATABASE {database} SET default_transaction_read_only = on")
        backend.database.dispose()
        assert client.get("/v1/jobs").status_code == 200
        for refusal in client.post("/v1/jobs", json=QUICK), client.get("/readyz"):
            assert (refusal.status_code, refusal.headers["Retry-After"]) == (503, "1")
        assert "read-only" in refusal.json()["detail"]
        administer(url, "ALTER DATABASE {database} RESET default_transaction_read_only")
        client.post("/v1/jobs", json=QUICK)  # It may still meet a read-only session.
        assert client.post("/v1/jobs", json=QUICK).status_code == 202


def recreate(url, encoding):
    administer(url, "DROP DATABASE {database}")
    administer(
        url, f"CREATE DATABASE {{database}} ENCODING {encoding} LOCALE 'C' TEMPLATE template0"
    )


def test_a_database_must_hold_unicode(url, opened):
    recreate(url, "SQL_ASCII")
    with opened(url) as backend, api_client(backend) as client:
        assert client.post("/v1/jobs", json=QUICK | {"name": "夜勤 🌙"}).json()["name"] == "夜勤 🌙"
    recreate(url, "LATIN1")
    with pytest.raises(SetupError, match=r"LATIN1.*Unicode.*UTF8"), opened(url):
        pass


def test_of_several_hosts_one_that_answers_is_used(url, opened, tmp_path):
    with relayed(url) as (relay, _):
        hosts = f"{quote(str(tmp_path), safe='')}:5432,127.0.0.1:{relay.port}"
        with opened(f"postgresql://postgres@{hosts}/{make_url(url).database}") as backend:
            assert backend.workers.count() == 0


@pytest.mark.parametrize(
    ("hosts", "host", "port"),
    [("a:1,b:2", "a,b", "1,2"), ("a,b", "a,b", ","), ("[::1]:1,b", "::1,b", "1,")],
)
def test_several_hosts_are_read_as_libpq_reads_them(hosts, host, port):
    engine = open_database(f"postgres://me:p%40,ss@{hosts}/fab?sslmode=require")
    _, options = engine.dialect.create_connect_args(engine.url)
    assert (options["host"], options["port"], options["password"]) == (host, port, "p@,ss")
    assert (options["sslmode"], options["target_session_attrs"]) == ("require", "read-write")
