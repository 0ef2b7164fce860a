"""What every format makes: a ranking, with the values of its key columns."""

from __future__ import annotations

import re
from itertools import count, groupby
from operator import itemgetter
from typing import Container, Iterable, NamedTuple, Optional, Sequence, Union

from .options import MAX_NAME_BYTES
from .problems import BadInput, quoted

MAX_ITEMS = 40_000
MAX_ITEM_BYTES = 4096

# Every item is text here: to the server, "5" is 5. A list of items is a tie.
Place = Union[str, list[str]]
Scored = tuple[float, str]

TAKEN_NAMES = {"ranking", "tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"}
UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class Column(NamedTuple):
    name: str
    type: str = "text"
    is_from_file: bool = True


LINE = Column("line", "bigint", is_from_file=False)


class Row(NamedTuple):
    line: int
    columns: tuple[Column, ...]
    keys: Sequence[Optional[str]]
    places: Optional[Sequence[Place]]


def unused_name(name: str, taken: Container[str]) -> str:
    def fitted(suffix: str) -> str:
        size = MAX_NAME_BYTES - len(suffix)
        return name.encode(errors="replace")[:size].decode(errors="ignore") + suffix

    names = (fitted(f"_{n}" if n > 1 else "") for n in count(1))
    return next(n for n in names if n not in taken and n not in TAKEN_NAMES)


def key_columns(titles: Iterable[str]) -> tuple[Column, ...]:
    """Columns with distinct names in lower case, which SQL then need not quote."""
    names: list[str] = []
    for title in titles:
        words = "".join(c if c.isprintable() else " " for c in title).lower().split()
        names.append(unused_name(" ".join(words) or "id", names))
    return tuple(map(Column, names))


def check_storable(text: str, line: int | None) -> None:
    if UNSTORABLE.search(text):
        raise BadInput("text cannot hold a zero byte, or half a surrogate pair", line)


def check_item(item: str, line: int) -> None:
    check_storable(item, line)
    if len(item.encode()) > MAX_ITEM_BYTES:
        raise BadInput(f"item {quoted(item)} has over {MAX_ITEM_BYTES:,} bytes", line)


def by_falling_score(scored: list[Scored]) -> list[Place]:
    """Equal scores make a tie."""
    scored.sort(reverse=True)
    ties = ([item for _, item in tie] for _, tie in groupby(scored, itemgetter(0)))
    return [tie if len(tie) > 1 else tie[0] for tie in ties]
