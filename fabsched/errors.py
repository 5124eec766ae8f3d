"""What a caller is told about bad input."""

import json
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from pydantic import BaseModel, Field

Path = Sequence[str | int]  # a place in a document, such as ("lots", 3, "due")
LONGEST_QUOTE = 80


class Fault(BaseModel):
    """One thing wrong with the input."""

    pointer: str = Field(description="Where it is, as a JSON pointer")
    detail: str


class InputError(ValueError):
    """The input cannot be used; `errors` says where and why."""

    def __init__(self, errors: Iterable[Fault]) -> None:
        self.errors = list(errors)
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "; ".join(f"{e.pointer}: {e.detail}" if e.pointer else e.detail for e in self.errors)


class MalformedJson(InputError):
    """The input is not JSON at all."""


def pointer_to(path: Path) -> str:
    """A path as a JSON pointer, such as /lots/3/due."""
    steps = (printable(str(step)).replace("~", "~0").replace("/", "~1") for step in path)
    return "".join(f"/{step}" for step in steps)


def printable(text: str) -> str:
    """Text that can be encoded: lone surrogates are spelled out."""
    return text.encode(errors="backslashreplace").decode()


def quoted(text: str) -> str:
    """A user's text, made fit for a message."""
    short = text if len(text) <= LONGEST_QUOTE else f"{text[:LONGEST_QUOTE]}..."
    return printable(json.dumps(short, ensure_ascii=False))


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Words for a name that is not among the known ones, with the nearest of them."""
    return f"unknown {what} {quoted(name)}{nearest(name, known)}"


def nearest(name: str, known: Iterable[str], cutoff: float = 0.5) -> str:
    """The end of a message that suggests one of the known names, if any is alike enough."""
    by_folded_name = {candidate.casefold(): candidate for candidate in known}
    found = get_close_matches(name[:LONGEST_QUOTE].casefold(), by_folded_name, 1, cutoff)
    return f"; did you mean {quoted(by_folded_name[found[0]])}?" if found else ""
