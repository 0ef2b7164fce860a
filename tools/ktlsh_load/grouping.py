"""Gather scored items by their list's key, in any order, and in linear time.

Past a limit, what is held goes to temporary files by the hash of its key. Each of
those, a small part of the input, is then gathered on its own.
"""

from __future__ import annotations

import heapq
import pickle
import tempfile
from typing import IO, Any, Callable, Iterator

from .rows import MAX_ITEM_BYTES, Scored, check_item

HELD_ITEMS = 100_000
PARTS = 128

Key = tuple[str, ...]
Group = tuple[int, Key, list[Scored]]  # first comes the line on which it starts


def unpickled(file: IO[bytes]) -> Iterator[Any]:
    file.seek(0)
    try:
        while True:
            yield pickle.load(file)
    except EOFError:
        return


class Groups:
    def __init__(self, on_progress: Callable[[], None]) -> None:
        self._on_progress = on_progress
        self._held: dict[Key, Group] = {}
        self._held_items = 0
        self._parts: list[IO[bytes]] = []

    def add(self, line: int, key: Key, score: float, item: str) -> None:
        """An item whose score is NaN is left out."""
        if score != score:
            return
        group = self._held.get(key)
        if group is None:
            group = self._held[key] = (line, key, [])
        if 4 * len(item) > MAX_ITEM_BYTES:
            check_item(item, line)
        group[2].append((score, item))
        self._held_items += 1
        if self._held_items == HELD_ITEMS:
            self._spill()

    def _spill(self) -> None:
        self._parts = self._parts or [tempfile.TemporaryFile() for _ in range(PARTS)]
        batches: list[list[Group]] = [[] for _ in self._parts]
        for key, group in self._held.items():
            batches[hash(key) % PARTS].append(group)
        for part, batch in zip(self._parts, batches):
            pickle.dump(batch, part)
        self._held.clear()
        self._held_items = 0

    def _gather(self, part: IO[bytes]) -> None:
        whole: dict[Key, Group] = {}
        for batch in unpickled(part):
            for piece in batch:
                group = whole.setdefault(piece[1], piece)
                if group is not piece:
                    group[2].extend(piece[2])
        part.seek(0)
        part.truncate()
        for group in whole.values():
            pickle.dump(group, part)

    def __iter__(self) -> Iterator[Group]:
        """The groups, in the order in which they first appeared."""
        if not self._parts:
            yield from self._held.values()
            return
        self._spill()
        for part in self._parts:
            self._gather(part)
        for group in heapq.merge(*map(unpickled, self._parts)):
            self._on_progress()
            yield group
        for part in self._parts:
            part.close()
