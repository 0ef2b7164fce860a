"""Gather items and their numbers by their list's key, in any order, in linear time.

Most files keep each list's rows together. So the rows are first only written to a
temporary file, with a hash of each run's key. If no hash comes twice, each run is a
whole list, and reading that file back gives the lists.

Otherwise the rows are spread over many temporary files by the hash of their key. Each
of those, a small part of the input, is then gathered in memory on its own.
"""

from __future__ import annotations

import heapq
import marshal
import tempfile
from array import array
from contextlib import ExitStack
from itertools import chain, compress, repeat
from operator import ne, sub
from typing import IO, Any, Iterable, Iterator, Sequence

from .rows import Number

HELD_ITEMS = 20_000
PARTS = 128
ITEMS_READ_TOGETHER = 500

Key = tuple[str, ...]
# The line on which a list starts, its key, its numbers, and what those order.
Group = tuple[int, Key, list[Number], list[Any]]
# The same for many rows, as columns: their lines, keys, numbers and items.
Rows = tuple[list[Any], ...]


def write_batch(file: IO[bytes], batch: Any) -> None:
    data = marshal.dumps(batch, 2)  # later versions spend time on shared references
    file.write(len(data).to_bytes(8, "little") + data)


def read_batches(file: IO[bytes]) -> Iterator[Any]:
    """Several of these may read one file at the same time."""
    position = 0
    while True:
        file.seek(position)
        size = int.from_bytes(file.read(8), "little")
        if size == 0:
            return
        position += 8 + size
        yield marshal.loads(file.read(size))


def packed(items: Sequence[Any]) -> str | list[Any]:
    """One long text is far quicker to write and to read than many short ones."""
    if isinstance(items[0], str):
        text = "\0".join(items)
        if text.count("\0") == len(items) - 1:
            return text
    return list(items)


def unpacked(items: str | list[Any]) -> list[Any]:
    return items.split("\0") if isinstance(items, str) else items


def write_rows(file: IO[bytes], rows: Rows, more: Any = None) -> None:
    lines, keys, numbers, items = rows
    key_parts = [packed(part) for part in zip(*keys)]
    write_batch(file, (lines, key_parts, numbers, packed(items), more))


def read_rows(file: IO[bytes]) -> Iterator[tuple[Rows, Any]]:
    for lines, key_parts, numbers, items, more in read_batches(file):
        keys = list(zip(*map(unpacked, key_parts))) or [()] * len(lines)
        yield (lines, keys, numbers, unpacked(items)), more


class Groups:
    def __init__(self) -> None:
        self._closing = ExitStack()
        self._log = self._closing.enter_context(tempfile.TemporaryFile())
        self._last_key: Key | None = None
        # In parts, so that finding a repeat takes a set of only one part at a time.
        self._hashes = [array("q") for _ in range(PARTS)]
        self._are_apart = False

    def __del__(self) -> None:
        self._closing.close()

    def add(
        self,
        lines: Sequence[int],
        keys: Sequence[Key],
        numbers: Sequence[Any],
        items: Sequence[Any],
    ) -> None:
        """Add rows, given as columns. A row whose number is None is left out."""
        if None in numbers:
            has_number = [number is not None for number in numbers]
            lines, keys = [*compress(lines, has_number)], [*compress(keys, has_number)]
            numbers = [*compress(numbers, has_number)]
            items = [*compress(items, has_number)]
        if not keys:
            return
        starts = [0, *compress(range(1, len(keys)), map(ne, keys, keys[1:]))]
        run_lines = [lines[start] for start in starts]
        run_keys = [keys[start] for start in starts]
        write_rows(self._log, (run_lines, run_keys, [*numbers], [*items]), starts)
        if not self._are_apart:
            for code in map(hash, run_keys[run_keys[0] == self._last_key :]):
                self._hashes[code % PARTS].append(code)
            # A look at one part soon ends the hashing of a file that is all mixed.
            first = self._hashes[0][:1000]
            self._are_apart = len(set(first)) < len(first)
        self._last_key = keys[-1]

    def _runs(self) -> Iterator[Group]:
        last: Group | None = None
        for (lines, keys, numbers, items), starts in read_rows(self._log):
            ends = [*starts[1:], len(numbers)]
            for line, key, start, end in zip(lines, keys, starts, ends):
                if last and last[1] == key:
                    last[2].extend(numbers[start:end])
                    last[3].extend(items[start:end])
                    continue
                if last:
                    yield last
                last = (line, key, numbers[start:end], items[start:end])
        if last:
            yield last

    def _chunks(self) -> Iterator[Rows]:
        """All rows, each with its run's line and key. Only the last chunk is small."""
        chunk: Rows = ([], [], [], [])
        for (lines, keys, numbers, items), starts in read_rows(self._log):
            if len(starts) < len(numbers):
                sizes = list(map(sub, [*starts[1:], len(numbers)], starts))
                lines = list(chain.from_iterable(map(repeat, lines, sizes)))
                keys = list(chain.from_iterable(map(repeat, keys, sizes)))
            for column, values in zip(chunk, (lines, keys, numbers, items)):
                column += values
            if len(chunk[0]) >= HELD_ITEMS:
                yield chunk
                chunk = ([], [], [], [])
        yield chunk

    def __iter__(self) -> Iterator[Group]:
        """The groups, in the order in which they first appeared."""
        with self._closing:
            if all(len(set(part)) == len(part) for part in self._hashes):
                yield from self._runs()
            else:
                yield from gathered(self._chunks(), self._closing)


def merged(chunks: Iterable[Rows]) -> Iterable[Group]:
    held: dict[Key, Group] = {}
    for chunk in chunks:
        for line, key, number, item in zip(*chunk):
            if group := held.get(key):
                group[2].append(number)
                group[3].append(item)
            else:
                held[key] = (line, key, [number], [item])
    return held.values()


def gather_part(part: IO[bytes]) -> None:
    groups = merged(rows for rows, _ in read_rows(part))
    part.seek(0)
    part.truncate()
    batch: list[Group] = []
    size = 0
    for group in groups:
        batch.append(group)
        size += len(group[2])
        if size >= ITEMS_READ_TOGETHER:
            write_batch(part, batch)
            batch, size = [], 0
    write_batch(part, batch)


def spread(chunk: Rows, parts: list[IO[bytes]]) -> None:
    shares: list[list[int]] = [[] for _ in parts]
    for index, code in enumerate(map(hash, chunk[1])):
        shares[code % PARTS].append(index)
    for part, share in zip(parts, shares):
        if share:
            write_rows(part, tuple([*map(c.__getitem__, share)] for c in chunk))


def gathered(chunks: Iterator[Rows], closing: ExitStack) -> Iterator[Group]:
    parts: list[IO[bytes]] = []
    for chunk in chunks:
        if not parts and len(chunk[0]) < HELD_ITEMS:
            return iter(merged([chunk]))
        while len(parts) < PARTS:
            parts.append(closing.enter_context(tempfile.TemporaryFile()))
        spread(chunk, parts)
    for part in parts:
        gather_part(part)
    return iter(heapq.merge(*(chain.from_iterable(read_batches(p)) for p in parts)))
