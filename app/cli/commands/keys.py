"""`fabsched keys`. The store is imported late, to keep the other commands quick to start."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.access.keys import Role
from app.cli.commands.serve import DATA_DIR
from app.cli.streams import fail, write_lines
from app.printable import printable

if TYPE_CHECKING:
    from app.access.store import KeyStore, StoredKey

keys = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys.")

MAX_NAME = 100


def _checked_name(name: str) -> str:
    if not (name.strip() and name.isprintable() and len(name) <= MAX_NAME):
        fail(f"a key's name is 1 to {MAX_NAME} printable characters")
    return name


Name = Annotated[str, typer.Argument(help="Who holds the key.", callback=_checked_name)]
DataDir = Annotated[
    Path, typer.Option(help="The service's folder, unless FABSCHED_DATABASE_URL is set.")
]


@keys.command()
def create(
    name: Name,
    role: Annotated[
        Role,
        typer.Option(case_sensitive=False, help="Each role may do all that those before it may."),
    ] = Role.READ,
    data_dir: DataDir = DATA_DIR,
    workshop: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Reach only this workshop. Repeat it for several."),
    ] = None,
) -> None:
    """Make a key and print it. It cannot be shown again."""
    from app.access.store import NameTaken
    from fabsched.schema.fields.text import LONGEST_ID, UNSTORABLE

    for one in workshop or ():
        if not 0 < len(one) <= LONGEST_ID or "/" in one or UNSTORABLE.search(one):
            fail(f"a workshop's id is 1 to {LONGEST_ID} characters of text, with no slash")
    with _store(data_dir, create=True) as store:
        try:
            key = store.create(name, role, workshop or None)
        except NameTaken:
            fail(f'there is already a key named "{name}"')
        try:
            write_lines([key])
        except BaseException:  # A key that nobody has seen would only lock everyone out.
            store.discard(name)
            raise
    print(f"Keep this {role} key: it cannot be shown again.", file=sys.stderr)


@keys.command("list")
def list_keys(data_dir: DataDir = DATA_DIR) -> None:
    """List each key's time of making, role and name, and its workshops if it has any."""
    with _store(data_dir) as store:
        stored = store.all()
    width = max([len(Role.WRITE), *(len(key.role) for key in stored)])
    write_lines(_line_of(key, width) for key in stored)


def _line_of(key: "StoredKey", role_width: int) -> str:
    line = f"{key.created_at:%Y-%m-%dT%H:%M:%SZ}  {key.role:{role_width}}  {key.name}"
    return printable(f"{line}  (only {', '.join(key.workshops)})") if key.workshops else line


@keys.command()
def revoke(name: Name, data_dir: DataDir = DATA_DIR) -> None:
    """Revoke a key. A running service refuses it within a second."""
    with _store(data_dir) as store:
        if not store.revoke(name):
            fail(f'there is no key named "{name}"')
        if not store.all():
            print(
                "No key is left, so the service refuses every caller. Make a new key, or run "
                "`fabsched keys allow-anonymous` to serve this machine without one.",
                file=sys.stderr,
            )


@keys.command()
def allow_anonymous(data_dir: DataDir = DATA_DIR) -> None:
    """After revoking every key, let a service on loopback answer without one again."""
    with _store(data_dir) as store:
        if not store.allow_anonymous():
            fail("revoke every key first; `fabsched keys list` shows them")
    print("A service on loopback now answers this machine without a key.", file=sys.stderr)


@contextmanager
def _store(data_dir: Path, *, create: bool = False) -> Iterator["KeyStore"]:
    from app.launch.keys import opened_keys
    from app.settings import SetupError

    try:
        with opened_keys(data_dir, create=create) as store:
            yield store
    except SetupError as error:
        fail(str(error))
