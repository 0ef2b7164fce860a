"""What every format makes: a ranking, with the values of its other columns."""

from __future__ import annotations

import re
from itertools import groupby
from typing import Mapping, NamedTuple, Optional, Sequence, Union

from .limits import MAX_ITEM_BYTES
from .problems import BadInput, quoted

# Every item is text here: to the server, "5" is 5. A list of items is a tie.
Place = Union[str, list[str]]
# A whole number stays an int, which loses no digit and compares exactly with a float.
Number = Union[int, float]

UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class Column(NamedTuple):
    name: str
    type: str = "text"
    is_optional: bool = False  # --append leaves it out if the table lacks it


LINE = Column("line", "bigint", is_optional=True)
WEIGHT = Column("weight", "numeric")
SCORES = Column("scores", "jsonb")


class Row(NamedTuple):
    line: int
    columns: tuple[Column, ...]
    keys: Sequence[Optional[str]]  # a value for each of the columns
    places: Optional[Sequence[Place]]
    scores: Optional[Mapping[str, Optional[Number]]] = None  # for --keep-scores


def check_storable(text: str, line: int | None) -> None:
    if UNSTORABLE.search(text):
        raise BadInput("text cannot hold a zero byte, or half a surrogate pair", line)


def check_item(item: str, line: int) -> None:
    check_storable(item, line)
    if len(item.encode()) > MAX_ITEM_BYTES:
        raise BadInput(f"item {quoted(item)} has over {MAX_ITEM_BYTES:,} bytes", line)


def in_order(items: list[str], numbers: list[Number], rising: bool) -> Sequence[Place]:
    """The items by their numbers. Equal numbers make a tie."""
    has_ties = len(set(numbers)) < len(numbers)
    if not has_ties and numbers == sorted(numbers, reverse=not rising):
        return items
    order = sorted(range(len(items)), key=numbers.__getitem__, reverse=not rising)
    if not has_ties:
        return [items[index] for index in order]
    ties = ([items[i] for i in tie] for _, tie in groupby(order, numbers.__getitem__))
    return [tie if len(tie) > 1 else tie[0] for tie in ties]


def best_scores(
    items: Sequence[str],
    numbers: Sequence[Number],
    rising: bool,
    scores: Sequence[Number | None] | None = None,
) -> dict[str, Number | None]:
    """Each item's score at its best place. By default, its number is its score."""
    worst_first = sorted(range(len(items)), key=numbers.__getitem__, reverse=rising)
    return {items[index]: (scores or numbers)[index] for index in worst_first}
