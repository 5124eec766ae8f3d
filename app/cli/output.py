"""The file behind `fabsched solve --output`."""

from pathlib import Path

from app.cli.destinations import check_destination, write_file
from app.cli.streams import blaming, fail
from fabsched import Result
from fabsched.formats.kinds import Instance

FLAG = "--output"


def check_output(path: Path, source: str) -> None:
    """Refuse now what would otherwise fail after the solve."""
    if path.suffix.lower() not in (".json", ".csv", ".xlsx"):
        fail(f"{FLAG}: {path} must end in .json, .csv or .xlsx")
    check_destination(FLAG, path, source)


def write_output(path: Path, result: Result, instance: Instance) -> None:
    """The file's ending decides its format."""
    from app.spreadsheets import result_csv, result_workbook  # Slow to load.

    with blaming(FLAG):
        match path.suffix.lower():
            case ".csv":
                content = result_csv(result.model_dump(mode="json")).encode()
            case ".xlsx":
                content = result_workbook(
                    result.model_dump(mode="json"), instance.model_dump(mode="json")
                )
            case _:
                content = f"{result.model_dump_json()}\n".encode()
    write_file(FLAG, path, content)
