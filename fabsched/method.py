"""What is known of a method without loading it: where it is, and what it can take."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from fabsched.errors import Path
from fabsched.schema.instance import Faults


@dataclass(frozen=True)
class SizeLimit:
    """`measure` takes a Problem, and must be quick however large the model would be."""

    measure: Callable[[Any], int]
    largest: int
    unit: str = "variables"


@dataclass(frozen=True)
class Requirement:
    """A condition on an instance that a list of fields cannot express."""

    words: str
    faults: Callable[[Any], Faults]  # with paths inside the instance


@dataclass(frozen=True)
class Method:
    path: str  # of a function of a Run; reading and checking must load no solver
    summary: str
    source: str | None = None  # the paper, for a published method
    is_exact: bool = False
    refused_fields: Sequence[str] = ()  # such as "lots/*/release"; their defaults are fine
    requirements: Sequence[Requirement] = ()
    size_limit: SizeLimit | None = None

    def objections(self, name: str, instance: BaseModel) -> Faults:
        """Each thing in an instance that this method cannot honour, with its place."""
        for field in self.refused_fields:
            if path := next(_set_fields(instance, field.split("/"), ("instance",)), None):
                yield path, f"{name} cannot honour {path[-1]}; remove it, or use the method auto"
        for requirement in self.requirements:
            for place, detail in requirement.faults(instance):
                yield ("instance", *place), f"{name} needs {requirement.words}: {detail}"


def own_methods(module: str) -> dict[str, Method]:
    """The three that every kind has. They take every instance and objective."""
    return {
        "auto": Method(f"{module}:auto", "Search and proof together", is_exact=True),
        "search": Method(f"{module}:search", "Compiled simulated annealing on every core"),
        "cp-sat": Method(
            f"{module}:cp_sat", "An exact model, rolled over a large instance", is_exact=True
        ),
    }


def _set_fields(model: Any, steps: list[str], path: Path) -> Iterator[Path]:
    """The places that match a pattern and hold something other than their default."""
    step, *rest = steps
    if step == "*":
        for index, member in enumerate(model):
            if isinstance(member, BaseModel):
                yield from _set_fields(member, rest, (*path, index))
    elif rest:
        yield from _set_fields(getattr(model, step) or (), rest, (*path, step))
    elif getattr(model, step) != type(model).model_fields[step].default:
        yield (*path, step)
