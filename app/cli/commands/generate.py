"""`fabsched generate`: a command for each generator."""

import json
from typing import Annotated, Any

import typer

from app.cli.streams import write_lines
from fabsched.formats.area import MOST_STEPS
from fabsched.generate import area, diffusion, lithography
from fabsched.schema.fields import LARGEST_NUMBER
from fabsched.schema.instance import MOST_FAMILIES, MOST_LOTS, MOST_MACHINES

Lots = Annotated[int, typer.Option(min=1, max=MOST_LOTS, help="How many lots.")]
Machines = Annotated[int, typer.Option(min=1, max=MOST_MACHINES, help="How many machines.")]
Families = Annotated[int, typer.Option(min=1, max=MOST_FAMILIES, help="How many families.")]
Seed = Annotated[int, typer.Option(min=0, max=LARGEST_NUMBER, help="Picks the random instance.")]
Rules = Annotated[
    bool,
    typer.Option(
        "--rules", help="Add dates, dedication, downtime, and setup tables or minimum batches."
    ),
]
Reticles = Annotated[bool, typer.Option("--reticles", help="Add a few reticles for each family.")]

generate = typer.Typer(no_args_is_help=True, help="Print a random request, made by a generator.")


@generate.command()
def malapert_nattaf(
    lots: Lots = 30,
    machines: Machines = 3,
    families: Families = 4,
    tightness: Annotated[
        int, typer.Option(min=1, max=3, help="Thresholds: 1 is short, 3 is long.")
    ] = 2,
    seed: Seed = 0,
) -> None:
    """Lithography with time thresholds, after Malapert and Nattaf."""
    _write(lithography.malapert_nattaf(lots, machines, families, tightness, seed))


@generate.command()
def cai(
    families: Annotated[
        int, typer.Option(min=1, max=MOST_LOTS // 30, help="Each has 10 to 30 lots.")
    ] = 3,
    horizon: Annotated[
        int, typer.Option(min=0, max=LARGEST_NUMBER, help="The shift, in minutes.")
    ] = 2000,
    seed: Seed = 0,
) -> None:
    """Lithography with count thresholds and qual-runs, after Cai et al."""
    _write(lithography.cai(families, horizon, seed))


@generate.command()
def fab(
    lots: Lots = 500,
    machines: Machines = 20,
    families: Families = 60,
    seed: Seed = 0,
    rules: Rules = False,
    reticles: Reticles = False,
) -> None:
    """A lithography bay in mid-shift, with arrivals, hot lots and qual-runs."""
    _write(lithography.fab(lots, machines, families, seed, rules=rules, reticles=reticles))


@generate.command()
def ham_fowler_cakici(
    lots: Lots = 25, machines: Machines = 2, families: Families = 3, seed: Seed = 0
) -> None:
    """Diffusion with lots of all sizes, after Ham, Fowler and Cakici."""
    _write(diffusion.ham_fowler_cakici(lots, machines, families, seed))


@generate.command()
def furnaces(
    lots: Lots = 240,
    machines: Machines = 4,
    families: Families = 6,
    seed: Seed = 0,
    rules: Rules = False,
) -> None:
    """Busy diffusion furnaces, with lots of one size and eight to a batch."""
    _write(diffusion.furnaces(lots, machines, families, seed, rules=rules))


@generate.command("area")
def generate_area(
    lots: Lots = 60,
    routes: Annotated[int, typer.Option(min=1, max=50, help="How many routes.")] = 3,
    passes: Annotated[int, typer.Option(min=1, max=100, help="Passes through the loop.")] = 1,
    seed: Seed = 0,
    rules: Annotated[
        bool, typer.Option("--rules", help="Add due dates, downtime and minimum batches.")
    ] = False,
    with_cell: Annotated[
        bool, typer.Option("--lithography", help="Add coat, expose and develop to each pass.")
    ] = False,
) -> None:
    """A diffusion loop with queue times: strip, clean, furnace and measure."""
    steps = lots * passes * len(area.DIFFUSION + area.LITHOGRAPHY * with_cell)
    if steps > MOST_STEPS:
        raise typer.BadParameter(f"makes up to {steps:,} steps; the limit is {MOST_STEPS:,}")
    _write(area.area(lots, routes, passes, seed, rules=rules, lithography=with_cell))


def _write(request: dict[str, Any]) -> None:
    write_lines(_laid_out(request).splitlines())


def _laid_out(value: Any, margin: str = "") -> str:
    """JSON with a line for each family, machine and lot."""
    inner = f"{margin}  "
    match value:
        case dict():
            members = [f"{json.dumps(key)}: {_laid_out(v, inner)}" for key, v in value.items()]
            opening, closing = "{}"
        case [dict(), *_]:
            members = [json.dumps(member) for member in value]
            opening, closing = "[]"
        case _:
            return json.dumps(value)
    body = ",\n".join(inner + member for member in members)
    return f"{opening}\n{body}\n{margin}{closing}"
