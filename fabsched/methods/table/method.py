"""What is known of a method without loading it: where it is, and what it can take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from fabsched.model.features import Features, all_features, features_of
from fabsched.schema.instance import Faults


@dataclass(frozen=True)
class SizeLimit:
    """`measure` takes a Problem, and must be quick however large the model would be."""

    measure: Callable[[Any], int]
    largest: int
    unit: str = "variables"


@dataclass(frozen=True)
class Requirement:
    """A condition on an instance that a list of features cannot express."""

    words: str
    faults: Callable[[Any], Faults]  # with paths inside the instance


@dataclass(frozen=True)
class Method:
    """An entry in the table of methods."""

    path: str
    """A function of a Run, as "module:name", so that reading and checking load no solver."""
    summary: str
    supports: Features
    source: str | None = None  # the paper, for a published method
    is_exact: bool = False
    requirements: Sequence[Requirement] = ()
    size_limit: SizeLimit | None = None

    def refused_features(self, model: type[BaseModel]) -> list[str]:
        """The features that an instance of this model could have, and this method lacks."""
        return [feature for feature in all_features(model) if feature not in self.supports]

    def objections(self, name: str, instance: BaseModel) -> Faults:
        """Each thing in an instance that this method cannot honour, with its place."""
        refused = self.refused_features(type(instance))
        used = features_of(instance) if refused else {}
        remedy = "remove it" if name == "auto" else "remove it, or use the method auto"
        for path in (used[feature] for feature in refused if feature in used):
            yield ("instance", *path), f"{name} cannot honour {path[-1]}; {remedy}"
        for requirement in self.requirements:
            for place, detail in requirement.faults(instance):
                yield ("instance", *place), f"{name} needs {requirement.words}: {detail}"
