"""The commands in docs/how-to/operate.md, run as they are written there."""

import os
import re
import subprocess
from contextlib import closing

import pytest
from sqlalchemy import select

from app.access import audit
from app.access.keys import Role
from app.backend import Backend
from app.database.migrate import migrate
from app.database.schema import metadata
from app.launch.data_folder import database_url as embedded_url
from app.settings import Settings
from app.webhooks.feeds import FeedWatch
from app.webhooks.sender import Sender
from fabsched.workshops import Definition
from tests.app.harness import QUICK, ROOT, environment
from tests.app.in_process import api_client
from tests.app.shopfloor import arrival, definition, minute
from tests.app.webhooks.receiver import receiving
from tests.app.workshops.solving import solve
from tests.support.postgres import postgres_programs
from tests.support.programs import system_program


def documented_commands(heading):
    manual = (ROOT / "docs/how-to/operate.md").read_text()
    section = manual.split(f"\n### {heading}\n")[1].split("\n#")[0]
    return re.findall(r"```sh\n(.*?)```", section, re.DOTALL)


def run(command, folder, url):
    variables = environment(FABSCHED_DATABASE_URL=url)
    if url.startswith("postgresql"):  # pg_dump must be as new as the server.
        variables["PATH"] = f"{postgres_programs()}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["sh", "-ec", command], cwd=folder, env=variables, check=True, timeout=60)


def contents(backend):
    with backend.database.connect() as connection:
        return {
            table.name: connection.execute(select(table).order_by(*table.primary_key)).all()
            for table in metadata.sorted_tables
        }


@pytest.fixture
def receiver():
    with receiving() as receiver:
        yield receiver


@pytest.mark.parametrize("heading", ["SQLite", "PostgreSQL"])
def test_a_live_database_is_restored_whole_and_works_on(
    heading, tmp_path, idle_redis_url, receiver, request
):
    back_up, restore = documented_commands(heading)
    folder = tmp_path / ".fabsched"
    folder.mkdir()
    if heading == "SQLite":
        system_program("sqlite3")
        old_url = new_url = embedded_url(folder)
    else:
        old_url, new_url = (request.getfixturevalue("new_postgres_url")() for _ in range(2))

    with closing(Backend(Settings(database_url=old_url, redis_url=idle_redis_url))) as old:
        migrate(old.database)
        headers = {"Authorization": f"Bearer {old.keys.create('mes', Role.WRITE)}"}
        scoped = {"Authorization": f"Bearer {old.keys.create('screen', Role.READ, ['w'])}"}
        old.workshops.put("w", Definition(**definition(cron="0 6 * * *")))
        old.event_log.report("w", [arrival("晶圓 'L1'\\")])
        old.settings.webhook_hosts = "127.0.0.1"
        with api_client(old, headers=headers) as client:
            webhook = {"url": receiver.url, "types": ["plan.created", "feed.stale"]}
            secret = client.post("/v1/webhooks", json=webhook).json()["secret"]
            waiting = client.post("/v1/jobs", json=QUICK).json()["id"]
        solve(old, minute(1))
        FeedWatch(old.database).check()
        saved = contents(old)
        run(back_up, tmp_path, old_url)
    folder.rename(tmp_path / "lost")
    run(restore, tmp_path, new_url)

    with closing(Backend(Settings(database_url=new_url, redis_url=idle_redis_url))) as new:
        migrate(new.database)
        assert contents(new) == saved
        assert new.jobs.queued() == [waiting]
        solve(new, minute(2))
        new.keys.create("later", Role.READ)
        records = audit.page(new.database, None, limit=50).items
        created = [record.subject for record in records if record.action == "key.created"]
        assert created == ["later", "screen", "mes"]
        with api_client(new) as client:
            assert client.get("/v1/workshops/w/plan").status_code == 401
            assert client.get("/v1/workshops/w/plan", headers=headers).json()["version"] == 2
            assert client.get("/v1/me", headers=scoped).json()["workshops"] == ["w"]
        FeedWatch(new.database).check()  # The stale feed is no news.
        for thread in Sender(new.database, "127.0.0.1").start_due():
            thread.join()
        sent = [(item["type"], item["data"].get("version")) for item in receiver.verified(secret)]
        assert sent == [("plan.created", 1), ("feed.stale", None), ("plan.created", 2)]
