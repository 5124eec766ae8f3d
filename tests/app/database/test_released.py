"""What a release has stored opens, whole, in this one.

Each file in released/ has a database's rows at a release's last revision, and what that release
answered from them. Add one for each release that changes what is stored, and never edit one.
A blob is written as {"base64": ...}.
"""

import json
import zlib
from base64 import b64decode
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest
import sqlalchemy as sa

from app.backend import Backend
from app.database.migrate import migrate
from app.database.schema import checkpoints, folded_states
from app.settings import Settings
from app.workshops.log.checkpoints import Checkpoint
from app.workshops.views import Views
from tests.app.in_process import api_client, catch_up
from tests.app.shopfloor import event, minute

RELEASES = sorted(Path(__file__).with_name("released").glob("*.json"))


def blobs(row):
    return [name for name, value in row.items() if isinstance(value, dict) and "base64" in value]


def text_or_blob(database, value):
    """Only SQLite holds long text as a blob."""
    blob = b64decode(value["base64"])
    return blob if database.dialect.name == "sqlite" else zlib.decompress(blob).decode()


def restore(database, rows_by_table):
    found = sa.MetaData()
    found.reflect(database)
    with database.begin() as connection:
        for table in found.sorted_tables:
            instants = {c.name for c in table.columns if isinstance(c.type, sa.DateTime)}
            for row in rows_by_table.get(table.name, []):
                given = {name: value for name, value in row.items() if value is not None}
                given |= {name: datetime.fromisoformat(row[name]) for name in instants & set(given)}
                given |= {name: text_or_blob(database, given[name]) for name in blobs(given)}
                connection.execute(table.insert().values(given))


def without_additions(answer, old):
    if isinstance(old, dict) and isinstance(answer, dict):
        return {name: without_additions(answer[name], old[name]) for name in old.keys() & answer}
    if isinstance(old, list) and isinstance(answer, list) and len(old) == len(answer):
        return list(map(without_additions, answer, old))
    return answer


@pytest.mark.parametrize("file", RELEASES, ids=lambda file: file.stem)
def test_a_released_database_gives_the_same_answers(file, database_url, idle_redis_url):
    release = json.loads(file.read_text())
    with closing(Backend(Settings(database_url=database_url, redis_url=idle_redis_url))) as backend:
        migrate(backend.database, revision=file.stem.partition("-")[0])
        restore(backend.database, release["rows"])
        migrate(backend.database)
        with api_client(backend, headers={"Authorization": f"Bearer {release['key']}"}) as client:
            for _ in ("on the old checkpoints", "after the replay"):
                backend.views = Views(backend.database)
                for path, old in release["answers"].items():
                    assert without_additions(client.get(path).json(), old) == old, path
                catch_up(backend)
            for job in release["rows"]["jobs"]:
                assert client.get(f"/page/jobs/{job['id']}/setting").is_success
                assert client.get(f"/page/jobs/{job['id']}").json()["steps"]
            paths = [f"/v1/workshops/{row['id']}" for row in release["rows"]["workshops"]]
            moves = [client.get(f"{path}/report").json()["totals"]["moves"] for path in paths]
            assert moves == [len(client.get(f"{path}/visits").json()["items"]) for path in paths]
            assert any(moves)
        with backend.database.connect() as connection:
            for document, format in connection.execute(
                sa.select(*folded_states.c["document", "format"])
            ):
                state, old = Checkpoint(None, document, format).state(), json.loads(document)
                assert without_additions(state.model_dump(mode="json"), old) == old


def test_released_checkpoints_are_rebuilt_from_the_events(database_url, idle_redis_url):
    rows = json.loads(RELEASES[0].read_text())["rows"]
    reported = [
        event("a", "lot_started", 0, lot="ghost", family="logic", machine="stepper-1"),
        event("b", "lot_arrived", 2 / 60, lot="ghost", family="logic"),
        event("c", "machine_down", 1, machine="stepper-1", until="2026-03-02T07:01:00Z"),
        event("d", "machine_down", 1, machine="stepper-2", until="4712-12-31T00:00:00Z"),
        event("e", "lot_arrived", 1, lot="endless", family="logic", processing_time=10**12),
        *(event(str(n), "lot_removed", 2 + n / 100, lot="other") for n in range(600)),
    ]
    rows["events"] = [
        {"workshop": "litho", "id": e["id"], "at": e["at"], "document": json.dumps(e)}
        for e in reported
    ]
    with closing(Backend(Settings(database_url=database_url, redis_url=idle_redis_url))) as backend:
        migrate(backend.database, revision="0004")
        restore(backend.database, rows | {"api_keys": []})
        migrate(backend.database)
        catch_up(backend)
        with backend.database.connect() as connection:
            saved = connection.scalars(sa.select(checkpoints.c.at).order_by("at")).all()
        assert saved == [minute(4.44), minute(6.94)]
        assert list(backend.workshops.state_at("litho", minute(10)).waiting) == ["endless"]
        with api_client(backend) as client:
            instance = client.get("/v1/workshops/litho/instance?at=2026-03-02T06:10:00Z").json()
    assert [(m["id"], m["available_at"]) for m in instance["machines"]] == [("stepper-1", 59)]
    assert instance["lots"] == []
