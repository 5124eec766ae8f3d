"""The methods of each kind, described for a client that has to choose one."""

from typing import Annotated

from pydantic import BaseModel, BeforeValidator, Field, WithJsonSchema

from fabsched.formats.kinds import KINDS
from fabsched.methods.table import methods_for
from fabsched.methods.table.method import Method
from fabsched.schema.fields import keyword

KindName = Annotated[
    str,
    BeforeValidator(keyword("kind", KINDS)),
    WithJsonSchema({"type": "string", "enum": [*KINDS]}),
]


class LargestModel(BaseModel):
    """A request that needs a larger model is refused."""

    largest: int
    unit: str


class MethodDescription(BaseModel):
    """A method, and what it can take."""

    name: str = Field(description="The value for options.method")
    kind: str
    summary: str
    source: str | None = Field(description="The paper, for a published method")
    exact: bool = Field(description="Given time, it proves every instance that it takes")
    refuses: list[str] = Field(description="Fields of an instance that must keep their defaults")
    requires: list[str] = Field(description="Other conditions on an instance, in words")
    size_limit: LargestModel | None


class MethodList(BaseModel):
    """Methods; one that several kinds have is listed once for each."""

    items: list[MethodDescription]


def describe_methods(kind: str | None = None) -> MethodList:
    """The methods of one kind, or of all kinds."""
    return MethodList(
        items=[
            _describe(name, kind_name, method)
            for kind_name in ([kind] if kind else KINDS)
            for name, method in methods_for(kind_name).items()
        ]
    )


def _describe(name: str, kind: str, method: Method) -> MethodDescription:
    limit = method.size_limit
    return MethodDescription(
        name=name,
        kind=kind,
        summary=method.summary,
        source=method.source,
        exact=method.is_exact,
        refuses=method.refused_features(KINDS[kind].instance),
        requires=[requirement.words for requirement in method.requirements],
        size_limit=LargestModel(largest=limit.largest, unit=limit.unit) if limit else None,
    )
