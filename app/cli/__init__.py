"""The `fabsched` command."""

import io
import sys
from importlib import metadata
from typing import Annotated

import typer

from app.cli.commands.check import check
from app.cli.commands.convert import convert
from app.cli.commands.generate import generate
from app.cli.commands.infer import infer
from app.cli.commands.keys import keys
from app.cli.commands.methods import methods
from app.cli.commands.resolve import resolve
from app.cli.commands.serve import serve
from app.cli.commands.simulate import simulate
from app.cli.commands.solve import solve
from app.cli.commands.sync import sync
from app.cli.commands.worker import worker

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (serve, worker, solve, resolve, sync, check, convert, methods, simulate, infer):
    cli.command()(command)
cli.add_typer(generate, name="generate")
cli.add_typer(keys, name="keys")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fabsched {metadata.version('fabsched')}")
        raise typer.Exit


@cli.callback()
def _common_options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Schedule semiconductor workshops."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Ids may not fit the terminal's charset.
    cli(prog_name="fabsched")
