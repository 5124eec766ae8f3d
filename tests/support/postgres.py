"""A PostgreSQL server of the tests' own, and what may stand in front of it."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
from psycopg.conninfo import conninfo_to_dict

from tests.app.harness import eventually
from tests.support.programs import system_program
from tests.support.relay import Relay

USER = "nobody" if os.getuid() == 0 else None  # The servers refuse to run as root.


def postgres_programs():
    """The folder of the server and its clients. Debian keeps it off the PATH."""
    folders = Path("/usr/lib/postgresql").glob("*/bin")
    newest_first = sorted(folders, key=lambda folder: -float(folder.parent.name))
    return Path(system_program("pg_ctl", newest_first)).resolve().parent


class PostgresServer:
    """It listens only on a socket in its folder."""

    def __init__(self, folder):
        self.folder = folder
        access = ["--username=postgres", "--auth=trust"]
        self._run("initdb", *access, "--encoding=UTF8", "--no-locale", "--no-sync")

    def url(self, database="postgres"):
        return f"postgresql://postgres@/{database}?host={self.folder}"

    def start(self):
        options = f"-h '' -k {self.folder}"
        self._run("pg_ctl", "start", "--options", options, "--log", self.folder / "log")

    def stop(self, mode="fast"):
        if (self.folder / "data/postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--mode", mode)

    def _run(self, program, *arguments):
        variables = {name: value for name, value in os.environ.items() if name[:2] != "PG"}
        subprocess.run(
            [postgres_programs() / program, "--pgdata", self.folder / "data", *arguments],
            user=USER,
            cwd=self.folder,
            env=variables,
            stdout=subprocess.DEVNULL,
            check=True,
        )


@contextmanager
def postgres_server():
    with _server_folder() as folder:
        server = PostgresServer(folder)
        try:
            server.start()
            yield server
        finally:
            server.stop("immediate")


@contextmanager
def _server_folder():
    """Not in pytest's folders or TMPDIR, which another user may be unable to enter."""
    with tempfile.TemporaryDirectory(prefix="fabsched-", dir="/tmp") as name:
        if USER:
            shutil.chown(name, USER)
        yield Path(name)


def administer(url, statement):
    """Run a statement outside any transaction. `{database}` stands for the URL's database."""
    with psycopg.connect(url, dbname="postgres", autocommit=True) as connection:
        connection.execute(statement.format(database=conninfo_to_dict(url)["dbname"]))


@contextmanager
def relayed(url):
    """A relay to the database, and the URL that leads through it."""
    parts = conninfo_to_dict(url)
    with Relay(f"{parts['host']}/.s.PGSQL.{parts.get('port', 5432)}") as relay:
        yield relay, f"postgresql://postgres@127.0.0.1:{relay.port}/{parts['dbname']}"


@contextmanager
def pgbouncer(url):
    """The database's URL behind a PgBouncer in transaction mode."""
    program = system_program("pgbouncer")
    with relayed(url) as (relay, _), _server_folder() as folder:
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={relay.port} user=postgres\n"
            f"[pgbouncer]\nunix_socket_dir = {folder}\nauth_type = any\n"
            "pool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1\n"
        )
        with subprocess.Popen([program, "-q", folder / "pgbouncer.ini"], user=USER) as process:
            try:
                eventually((folder / ".s.PGSQL.6432").exists)
                database = conninfo_to_dict(url)["dbname"]
                yield f"postgresql://postgres@/{database}?host={folder}&port=6432"
            finally:
                process.kill()
