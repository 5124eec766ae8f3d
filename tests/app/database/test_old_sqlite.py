"""The service sends SQLite nothing newer than 3.34, which RHEL 9 ships."""

import re
import sqlite3
from contextlib import closing

from sqlalchemy import event, update

from app.access.keys import Role
from app.backend import Backend
from app.database.migrate import migrate
from app.database.schema import workshops
from app.settings import Settings
from tests.app.harness import QUICK, ROOT
from tests.app.in_process import api_client
from tests.app.shopfloor import arrival, definition, minute
from tests.app.workshops.solving import solve
from worker.reconciler import reconcile

NEWER_SQL = re.compile(
    r"\b(RETURNING|DROP COLUMN|MATERIALIZED|STRICT|(RIGHT|FULL)( OUTER)? JOIN|DISTINCT FROM)\b|->"
    r"|\b(unixepoch|timediff|format|concat(_ws)?|string_agg|octet_length|unhex|jsonb?\w*"
    r"|ceil(ing)?|floor|pow(er)?|sqrt|exp|ln|log\d*|mod|sign|trunc)\(",
    re.IGNORECASE,
)


def test_a_days_work_needs_no_newer_sql(tmp_path, idle_redis_url, monkeypatch):
    # SQLAlchemy chooses its own SQL by this number.
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 34, 1))
    url, statements = f"sqlite:///{tmp_path}/old.sqlite3", []
    settings = Settings(database_url=url, redis_url=idle_redis_url, retention_days=1e-9)
    with closing(Backend(settings)) as backend:
        event.listen(backend.database, "before_cursor_execute", lambda *a: statements.append(a[2]))
        migrate(backend.database)
        backend.workers.report("worker")
        with api_client(backend) as client:
            job = client.post("/v1/jobs", json=QUICK, headers={"Idempotency-Key": "k"}).json()
            assert client.post(f"/v1/jobs/{job['id']}/cancel").json()["status"] == "cancelled"
            assert client.put("/v1/workshops/w", json=definition(cron="0 6 * * *")).is_success
            assert client.post("/v1/workshops/w/events", json=[arrival("L1")]).is_success
            assert client.post("/v1/workshops/w/solve").is_success
            solve(backend, minute(1))
            with backend.database.begin() as connection:
                connection.execute(update(workshops).values(next_solve_at=minute(0)))
            reconcile(backend)
            for path in ("/metrics", "/v1/jobs", "/v1/workshops/w/plans", "/page/workshops/w"):
                assert client.get(path).is_success
        backend.keys.create("mes", Role.READ)
        assert backend.keys.revoke("mes")
    assert len(statements) > 100
    assert [statement for statement in statements if NEWER_SQL.search(statement)] == []


def test_no_rarely_taken_path_asks_for_returning_or_drops_a_column():
    files = [f for folder in ("app", "worker", "migrations") for f in (ROOT / folder).rglob("*.py")]
    newer = re.compile(r"\.returning\(|\.return_defaults\(|\bop\.drop_column\(")
    assert files
    assert [file.name for file in files if newer.search(file.read_text())] == []
