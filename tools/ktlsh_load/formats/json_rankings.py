"""The ways in which a JSON value holds one ranking."""

from __future__ import annotations

import math
from itertools import chain
from typing import Any

from ..cells import is_number
from ..notation import whole_number
from ..options import Options
from ..problems import BadInput, Doubt, listed, quoted
from ..report import Report
from ..rows import Place, by_falling_score
from ..table import names
from .json_values import Real, as_text


def choose(
    fields: list[str], vocabulary: frozenset[str], option: str | None
) -> str | None:
    if option is not None:
        vocabulary = frozenset([names.plain(option)])
    found = names.among(fields, vocabulary)
    return option if option in fields else fields[found[0]] if len(found) == 1 else None


def is_scored_pair(value: Any) -> bool:
    if not isinstance(value, list) or len(value) != 2:
        return False
    item, number = map(as_text, value)
    return is_number(number) and (isinstance(value[1], Real) or not is_number(item))


class Rankings:
    """Makes places of an array of items or of objects, or an object of scores."""

    def __init__(self, options: Options, report: Report) -> None:
        self._options = options
        self._report = report

    def read(self, value: Any, line: int) -> list[Place] | None:
        if value is None:
            return None
        if isinstance(value, dict):
            are_ranks = self._options.cells == "ranks"
            if not (are_ranks or self._options.cells) and self._counts_up(value):
                raise Doubt(
                    "the numbers may be ranks; give --cells ranks or --cells scores",
                    line,
                )
            self._report.note(
                f"items by {'rising rank' if are_ranks else 'falling score'}"
            )
            return self.ordered(list(value), list(value.values()), are_ranks, line)
        if not isinstance(value, list):
            raise BadInput(f"{quoted(as_text(value))} is not a list", line)
        if value and all(isinstance(element, dict) for element in value):
            return self._from_objects(value, line)
        if set(map(type, value)) <= {str}:
            return value
        if self._options.cells != "items" and all(map(is_scored_pair, value)):
            if not self._options.cells:
                raise Doubt(
                    "the pairs may be items with numbers; give --cells scores or "
                    "--cells ranks if so, or --cells items if they are ties",
                    line,
                )
            items, numbers = map(list, zip(*value))
            return self.ordered(items, numbers, self._options.cells == "ranks", line)
        places: list[Place] = []
        for place in value:
            if isinstance(place, list):
                places.append(self._items(place, line))
            else:
                places += self._items([place], line)
        return places

    def _counts_up(self, scores: dict[str, Any]) -> bool:
        counted = [str(number + 1) for number in range(len(scores))]
        return len(scores) > 1 and list(scores.values()) == counted

    def _items(self, values: list[Any], line: int) -> list[str]:
        items = []
        for value in values:
            if value is None or (isinstance(value, Real) and value == "NaN"):
                self._report.count("dropped null items")
            elif isinstance(value, Real):
                items.append(whole_number(value, line))
            elif isinstance(value, str):
                items.append(value)
            else:
                raise BadInput(f"{quoted(as_text(value))} is no integer or text", line)
        return items

    def number(self, value: Any, line: int) -> float:
        try:
            return math.nan if value is None else float(as_text(value))
        except ValueError:
            raise BadInput(
                f"{quoted(as_text(value))} is no rank or score", line
            ) from None

    def ordered(
        self, items: list[Any], numbers: list[Any], are_ranks: bool, line: int
    ) -> list[Place]:
        scored = []
        for value, number in zip(items, numbers):
            score = self.number(number, line) * (-1 if are_ranks else 1)
            if score != score:
                self._report.count("dropped items with no rank or score")
            else:
                scored += [(score, item) for item in self._items([value], line)]
        return by_falling_score(scored)

    def _from_objects(self, objects: list[dict[str, Any]], line: int) -> list[Place]:
        options, fields = self._options, list(objects[0])
        if names.among(
            [f for f in fields if isinstance(objects[0][f], list)], names.LISTS
        ):
            raise BadInput("the items hold rankings: put each object on a line", line)
        vocabularies = (names.ITEMS[0], names.words("id"), *names.ITEMS[1:])
        choices = chain(
            (choose(fields, frozenset(), option) for option in options.item),
            (choose(fields, vocabulary, None) for vocabulary in vocabularies),
        )
        item = next(filter(None, choices), None)
        if item is None:
            raise Doubt(f"say which of {listed(fields)} is the item, with --item", line)
        items = [element.get(item) for element in objects]
        rank = None if options.score else choose(fields, names.RANKS, options.rank)
        order = rank or choose(fields, names.SCORES, options.score)
        if order is None:
            self._report.note(f"items: {quoted(item)}, in the order listed")
            return [*self._items(items, line)]
        direction = "rising" if rank else "falling"
        self._report.note(f"items: {quoted(item)}, by {direction} {quoted(order)}")
        return self.ordered(items, [o.get(order) for o in objects], bool(rank), line)
