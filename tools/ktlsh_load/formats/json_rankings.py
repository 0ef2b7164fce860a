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


def is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and is_number(as_text(value[1]))


def is_scored_pair(pair: list[Any]) -> bool:
    return isinstance(pair[1], Real) or not is_number(as_text(pair[0]))


def counts_up(values: list[Any], in_order: bool = True) -> bool:
    """Whether they are 0, 1, 2, ... or 1, 2, 3, ..."""
    texts = [as_text(value).removesuffix(".0") for value in values]
    if len(texts) < 2 or "1" not in texts:
        return False
    counted = ([str(top + n) for n in range(len(texts))] for top in (0, 1))
    return any(texts == c if in_order else set(texts) == set(c) for c in counted)


class Rankings:
    """Makes places of an array of items or of objects, or an object of scores."""

    def __init__(self, options: Options, report: Report) -> None:
        self._options = options
        self._report = report
        # Once a ranking is plain, a later one that looks odd does so by chance.
        self._is_settled = False

    def read(self, value: Any, line: int) -> list[Place] | None:
        if value is None:
            return None
        if isinstance(value, dict):
            return self._from_numbers(value, line)
        if not isinstance(value, list):
            raise BadInput(f"{quoted(as_text(value))} is not a list", line)
        if value and all(isinstance(element, dict) for element in value):
            return self._from_objects(value, line)
        if set(map(type, value)) <= {str}:
            self._is_settled |= bool(value)
            return value
        if self._are_pairs(value):
            if not self._options.cells:
                raise Doubt(
                    "the pairs may be items with numbers; give --cells scores or "
                    "--cells ranks if so, or --cells items if they are ties",
                    line,
                )
            items, numbers = map(list, zip(*value))
            return self.ordered(items, numbers, self._options.cells == "ranks", line)
        self._is_settled = True
        places: list[Place] = []
        for place in value:
            if isinstance(place, list):
                places.append(self._items(place, line))
            else:
                places += self._items([place], line)
        return places

    def _are_pairs(self, places: list[Any]) -> bool:
        cells = self._options.cells
        if cells == "items" or not all(map(is_pair, places)):
            return False
        return bool(cells) or not self._is_settled or all(map(is_scored_pair, places))

    def _from_numbers(self, numbers: dict[str, Any], line: int) -> list[Place]:
        items, values = list(numbers), list(numbers.values())
        cells = self._options.cells
        if cells == "items":
            raise BadInput("an object holds numbers: put items in an array", line)
        has_reals = Real in map(type, values)
        if not (cells or self._is_settled or has_reals) and counts_up(items):
            raise Doubt(
                "the names count up, as places or rows do; put items in an array, "
                "or give --cells scores if the names are the items",
                line,
            )
        if not cells and counts_up(values, in_order=self._is_settled):
            raise Doubt(
                "the numbers may be ranks; give --cells ranks or --cells scores", line
            )
        self._is_settled |= len(items) > 1
        how = "rising rank" if cells == "ranks" else "falling score"
        self._report.note(f"items by {how}")
        return self.ordered(items, values, cells == "ranks", line)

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
