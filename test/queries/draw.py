"""The random choices of one case, and the values and names that it has taken."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from measures import Measure

T = TypeVar("T")


@dataclass(frozen=True)
class Database:
    """What the generator knows of the database that setup.sql made."""

    measures: tuple[Measure, ...]
    rankings: tuple[str, ...]
    has_items: bool  # its catalog has &&, @> and <@


@dataclass(frozen=True)
class Row:
    """An alias in FROM, with the columns id, tenant, locale and ranking."""

    alias: str
    is_probe: bool = False  # it has radius, k and p too
    score: Measure | None = None  # it has d too, a value of this measure
    is_scoped: bool = False


class Draw:
    def __init__(self, database: Database, seed: str) -> None:
        self.database = database
        self.random = random.Random(seed)
        self.is_prepared = self.chance(0.25)
        self.arguments: list[tuple[str, str]] = []  # the type and the value of each
        self.aliases = 0

    # Python promises to keep the sequence of random() alone.
    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def number(self, low: int, high: int) -> int:
        return low + int(self.random.random() * (high - low + 1))

    def among(self, choices: Sequence[T]) -> T:
        return choices[self.number(0, len(choices) - 1)]

    def one(self, *choices: T) -> T:
        return self.among(choices)

    def weighted(self, *choices: tuple[int, T]) -> T:
        return self.among([choice for weight, choice in choices for _ in range(weight)])

    def alias(self, letter: str) -> str:
        self.aliases += 1
        return f"{letter}{self.aliases}"

    def value(self, text: str | None, type_name: str) -> str:
        """A constant, or the same as a parameter, a subquery or a stable call."""
        literal = "NULL" if text is None else f"'{text}'"
        if self.is_prepared and self.chance(0.7):
            self.arguments.append((type_name, literal))
            return f"${len(self.arguments)}"
        form = self.weighted((8, "{}"), (1, "(SELECT {})"), (1, "stable({})"))
        return form.format(f"{literal}::{type_name}")
