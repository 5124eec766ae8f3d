"""A node of the search tree: a range for the makespan, and one for each pair's expiry."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from fabsched.exact.branch_and_price.setting import Pair, Setting

Range = tuple[int, int]  # both ends included


class Group(NamedTuple):
    """Machines that are interchangeable in a node, and so are priced once."""

    machines: list[int]
    pairs: tuple[Pair, ...]
    expiries: tuple[Range, ...]
    most_lapses: int


@dataclass(frozen=True)
class Node:
    """Lots end by the longest makespan, and lapses are counted at the shortest.

    That is a relaxation, because lapses only grow with the makespan.
    """

    setting: Setting
    most_lapses: int
    makespan: Range
    expiries: tuple[tuple[Range, ...], ...]
    """By machine and pair: when the qualification expires after the machine's last lot."""

    @classmethod
    def root(cls, setting: Setting, most_lapses: int, shortest: int) -> "Node | None":
        """Every schedule with at most so many lapses; None if there plainly is none."""
        longest = setting.last_end
        while longest >= shortest and setting.fewest_lapses(longest) > most_lapses:
            longest -= 1
        if longest < shortest:
            return None
        expiries = tuple(
            tuple((pair.expires, 2 * setting.last_end + 1) for pair in pairs)
            for pairs in setting.pairs
        )
        return cls(setting, most_lapses, (shortest, longest), expiries)

    @cached_property
    def fixed_lapses(self) -> int:
        """Those that no lot can prevent."""
        return self.setting.unused_lapses(self.makespan[0])

    @cached_property
    def groups(self) -> list[Group]:
        """Each may lapse what the others' certain lapses leave."""
        alike, certain = defaultdict(list), []
        for machine, key in enumerate(zip(self.setting.pairs, self.expiries, strict=True)):
            alike[key].append(machine)
            certain.append(sum(latest < self.makespan[0] for _, latest in key[1]))
        spare = self.most_lapses - self.fixed_lapses - sum(certain)
        return [Group(own, *key, spare + certain[own[0]]) for key, own in alike.items()]

    def with_expiry(self, machines: list[int], pair: int, expiry: Range) -> "Node":
        """A child in which one pair of these machines has a narrower range."""
        expiries = list(self.expiries)
        for machine in machines:
            own = expiries[machine]
            expiries[machine] = (*own[:pair], expiry, *own[pair + 1 :])
        return replace(self, expiries=tuple(expiries))
