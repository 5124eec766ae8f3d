import subprocess
import sys

import pytest
from sqlalchemy import inspect

from app.database.connections import open_database
from app.database.migrate import migrate
from app.database.schema import metadata
from app.settings import SetupError

MIGRATE_ON_CUE = """
import sys
from app.database.connections import open_database
from app.database.migrate import migrate
print(flush=True)
input()
migrate(open_database(sys.argv[1]))
"""


@pytest.fixture
def database(database_url):
    engine = open_database(database_url)
    yield engine
    engine.dispose()


def reflect(database):
    found = inspect(database)
    return {
        table: (
            [column | {"type": repr(column["type"])} for column in found.get_columns(table)],
            found.get_pk_constraint(table),
            found.get_foreign_keys(table),
            found.get_indexes(table),
            sorted(found.get_unique_constraints(table), key=str),
        )
        for table in found.get_table_names()
        if table != "alembic_version"
    }


def test_migrations_give_exactly_the_declared_schema(database):
    migrate(database)
    migrated = reflect(database)
    metadata.drop_all(database)
    metadata.create_all(database)
    assert migrated == reflect(database)


def test_processes_that_start_together_migrate_once(database, database_url):
    command = [sys.executable, "-c", MIGRATE_ON_CUE, database_url]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    processes = [subprocess.Popen(command, **pipes) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        process.stdin.write(b"\n")
    assert [process.wait(60) for process in processes] == [0, 0, 0]
    assert reflect(database).keys() == metadata.tables.keys()


def test_a_database_from_a_newer_release_is_refused(database):
    migrate(database)
    with database.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="newer"):
        migrate(database)


@pytest.mark.parametrize("url", ["nonsense", "mysql://me:secret@db/x", "sqlite://"])
def test_an_unusable_url_is_refused_without_being_repeated(url):
    with pytest.raises(SetupError, match="FABSCHED_DATABASE_URL") as refusal:
        open_database(url)
    assert "secret" not in str(refusal.value)
