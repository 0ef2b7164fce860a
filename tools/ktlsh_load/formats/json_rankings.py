"""The ways in which a JSON value holds one ranking."""

from __future__ import annotations

from typing import Any, Optional, Sequence

from ..cells import joined_item
from ..notation import whole_number
from ..problems import BadInput, quoted
from ..reading import Reading
from ..report import Report, Sign
from ..rows import Number, Place, best_scores, in_order
from ..scores import Scores, exact, is_number
from .json_values import ABSENT, Real, as_text, field_at, follow

Ranked = tuple[Optional[Sequence[Place]], Optional[dict[str, Optional[Number]]]]


def is_pair(value: Any) -> bool:
    return (
        isinstance(value, list)
        and len(value) == 2
        and isinstance(value[1], str)
        and is_number(value[1])
    )


def as_number(value: Any, line: int) -> Number | None:
    try:
        number = None if value is None else exact(as_text(value))
    except ValueError:
        raise BadInput(f"{quoted(as_text(value))} is no rank or score", line) from None
    return number if number == number else None


class Rankings:
    """Makes a ranking of a record. Its options are paths from there.

    With the record {"hits": [{"id": "a", "score": 2}]}, the path hits.id gives a list
    with the id of each hit. A record may also be the list itself.
    """

    def __init__(self, reading: Reading, report: Report) -> None:
        self._reading = reading
        self._report = report
        self._scores = Scores(reading, report)

    def read(self, record: Any, line: int) -> Ranked:
        reading = self._reading
        paths = reading.item or (None,)
        value = self._at(record, paths[0], line)
        if value is None:
            return None, None
        if isinstance(value, dict):
            if value and not reading.has_numbers_in_cells:
                raise BadInput(
                    "an object holds numbers: put items in an array, "
                    "or give --cells scores or --cells ranks",
                    line,
                )
            return self._ordered(list(value), list(value.values()), None, line)
        if not isinstance(value, list):
            raise BadInput(f"{quoted(as_text(value))} is not a list", line)
        if len(paths) > 1:
            parts = [value, *(self._beside(record, p, value, line) for p in paths[1:])]
            texts = ([self._item(part, line) for part in row] for row in zip(*parts))
            value = list(map(joined_item, texts))
        if reading.order:
            numbers = self._beside(record, reading.order, value, line)
            kept = None
            if reading.rank and reading.score:
                kept = self._beside(record, reading.score, value, line)
            return self._ordered(value, numbers, kept, line)
        if reading.has_numbers_in_cells and value and all(map(is_pair, value)):
            items, numbers = (list(part) for part in zip(*value))
            return self._ordered(items, numbers, None, line)
        if set(map(type, value)) <= {str}:
            return value, None
        places: list[Place] = []
        for place in value:
            if isinstance(place, list):
                tie = (self._item(element, line) for element in place)
                places.append([item for item in tie if item is not None])
            elif (item := self._item(place, line)) is not None:
                places.append(item)
        return places, None

    def _at(self, record: Any, path: str | None, line: int) -> Any:
        value, rest = follow(record, path)
        if rest is not None and isinstance(value, list):
            found = [field_at(element, rest) for element in value]
            if not found or any(field is not ABSENT for field in found):
                return [None if field is ABSENT else field for field in found]
        elif value is not ABSENT and (rest is None or value is None):
            return value
        raise BadInput(f"expected an object with the field {quoted(path or '')}", line)

    def _beside(self, record: Any, path: str, items: list[Any], line: int) -> list[Any]:
        values = self._at(record, path, line)
        if not isinstance(values, list) or len(values) != len(items):
            raise BadInput(f"{quoted(path)} and the items differ in length", line)
        return values

    def _item(self, value: Any, line: int) -> str | None:
        if value is None or (isinstance(value, Real) and value == "NaN"):
            self._report.count("dropped null items")
            return None
        if isinstance(value, Real):
            return whole_number(value, line)
        if isinstance(value, str):
            return value
        advice = "; name one of its fields with --item" * isinstance(value, dict)
        raise BadInput(f"{quoted(as_text(value))} is no integer or text{advice}", line)

    def _ordered(
        self, values: list[Any], order: list[Any], kept: list[Any] | None, line: int
    ) -> Ranked:
        reading = self._reading
        items, numbers, scores = [], [], []
        for index, (value, text) in enumerate(zip(values, order)):
            if text in reading.skip:
                number = self._scores.read(text, line)
            else:
                number = self._scores.unless_skipped(as_number(text, line))
            if number is not None and (item := self._item(value, line)) is not None:
                items.append(item)
                numbers.append(number)
                scores.append(as_number(kept[index], line) if kept else number)
        rising = bool(reading.rank) or reading.cells == "ranks"
        if reading.order and numbers != sorted(numbers, reverse=not rising):
            self._report.sight(Sign.ARRAY_SORTED_ANEW, line)
        best = (
            best_scores(items, numbers, rising, scores) if reading.keep_scores else None
        )
        return in_order(items, numbers, rising), best
