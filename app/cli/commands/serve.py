"""`fabsched serve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

DATA_DIR = Path(".fabsched")


def serve(
    host: Annotated[str, typer.Option(help="Address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="Port to listen on; 0 picks a free one.")
    ] = 8000,
    data_dir: Annotated[Path, typer.Option(help="Folder for the SQLite database.")] = DATA_DIR,
    workers: Annotated[
        int,
        typer.Option(min=0, help="Workers to start here; each runs one solve and one other job."),
    ] = 1,
) -> None:
    """Run the service: the API, workers, a queue and a database.

    Set FABSCHED_DATABASE_URL and FABSCHED_REDIS_URL to use PostgreSQL and Redis.
    """
    # Imported here to keep the other commands quick to start.
    from app.launch.service import run_service
    from app.settings import SetupError

    try:
        run_service(host, port, data_dir, workers)
    except SetupError as error:
        sys.exit(f"error: {error}")
