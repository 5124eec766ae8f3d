"""`fabsched methods`."""

from collections.abc import Iterator
from typing import Annotated

import typer
from pydantic import TypeAdapter, ValidationError

from app.cli.streams import fail, write_json, write_lines
from fabsched.api.catalogue import KindName, MethodDescription, describe_methods
from fabsched.errors import unknown
from fabsched.formats.kinds import KINDS


def methods(
    kind: Annotated[str | None, typer.Option(help=f"Only {' or '.join(KINDS)}.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the list as JSON.")] = False,
) -> None:
    """List the methods, and what each can take."""
    try:
        listed = describe_methods(TypeAdapter(KindName | None).validate_python(kind))
    except ValidationError:
        fail(f"--kind: {unknown('kind', str(kind), KINDS)} (choose from {', '.join(KINDS)})")
    if as_json:
        write_json(listed)
    else:
        write_lines(line for method in listed.items for line in _lines(method))


def _lines(method: MethodDescription) -> Iterator[str]:
    yield f"{method.name} ({method.kind}{', exact' * method.exact}): {method.summary}"
    limit = method.size_limit
    details = {
        "source": method.source,
        "refuses": ", ".join(method.refuses),
        "requires": "; ".join(method.requires),
        "at most": f"{limit.largest:,} {limit.unit}" if limit else None,
    }
    yield from (f"    {label:9} {text}" for label, text in details.items() if text)
