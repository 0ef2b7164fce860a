"""The cells of CSV with any separator, as RFC 4180 quotes them."""

from __future__ import annotations

import csv
import re
from collections import deque
from itertools import repeat
from typing import Iterable, Iterator, Sequence

from ..limits import MAX_COLUMNS, MAX_LINE_BYTES, megabytes
from ..problems import BadInput, TooLarge
from ..source import BLOCK_CHARACTERS, Source

SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    " ": "spaces",
}

Record = tuple[int, list[str]]  # a line's number, and its cells up to the last full one
# Rows as they were parsed, with the line on which each starts. Large files are read a
# block at a time, since Python takes far longer over a loop than over a list.
Block = tuple[Sequence[int], list[list[str]]]


def records(blocks: Iterable[Block]) -> Iterator[Record]:
    """The rows that are not empty, without the white space around their cells."""
    for lines, rows in blocks:
        for line, cells in zip(lines, rows) if any(rows) else ():
            while cells and not cells[-1].strip():
                cells.pop()
            if len(cells) > MAX_COLUMNS:
                raise TooLarge(
                    f"the row has over {MAX_COLUMNS:,} cells, which is the limit; "
                    "put each item on a row of its own",
                    line,
                )
            if cells:
                yield line, list(map(str.strip, cells))


class Splitter:
    """Unless it is strict, it takes a stray quote for text, as a first look must."""

    def __init__(self, separator: str, is_strict: bool) -> None:
        self._separator = separator
        self._is_strict = is_strict
        mark = re.escape(separator)
        self._space_after_quote = re.compile(rf'"(?<=[^" {mark}]") +(?={mark}|$)')
        csv.field_size_limit(2**31 - 1)

    def _parsed(self, lines: Iterable[str], is_strict: bool) -> Iterator[list[str]]:
        return csv.reader(
            lines, delimiter=self._separator, skipinitialspace=True, strict=is_strict
        )

    def _prepared(self, line: str) -> str:
        if self._separator == " ":
            return line.strip(" \n") + "\n"
        return self._space_after_quote.sub('"', line) if '" ' in line else line

    def _all_at_once(self, lines: list[str]) -> list[list[str]]:
        text = "".join(lines)
        if self._separator != " " and '"' not in text and not text.isspace():
            return list(map(str.split, lines, repeat(self._separator)))
        is_plain = self._separator != " " and '" ' not in text
        try:
            prepared = lines if is_plain else map(self._prepared, lines)
            return list(self._parsed(prepared, is_strict=True))
        except csv.Error:
            return []

    def blocks(self, chunks: Iterator[tuple[int, list[str]]]) -> Iterator[Block]:
        for first, lines in chunks:
            rows = self._all_at_once(lines)
            if len(rows) == len(lines):
                yield range(first, first + len(rows)), rows
            else:
                yield from self._one_by_one(first, deque(lines), chunks)

    def _one_by_one(
        self, line: int, waiting: deque[str], chunks: Iterator[tuple[int, list[str]]]
    ) -> Iterator[Block]:
        """For rows that are faulty, or that span lines and perhaps chunks."""
        taken: list[str] = []

        def feed() -> Iterator[str]:
            size = 0
            while True:
                if not waiting:
                    more: list[str] = next((lines for _, lines in chunks), [])
                    # With no quote in it, all of the chunk belongs to the open cell.
                    text = "".join(more)
                    waiting.extend(more if '"' in text or not more else [text])
                if not waiting:
                    return
                size = (size if taken else 0) + len(waiting[0])
                if size > MAX_LINE_BYTES:
                    raise TooLarge(
                        f"the row has over {megabytes(MAX_LINE_BYTES)}, which is the "
                        "limit; look for a quote that is left open",
                        line,
                    )
                taken.append(waiting.popleft())
                yield self._prepared(taken[-1])

        rows = self._parsed(feed(), self._is_strict)
        lines, held, size = [], [], 0
        while waiting:
            taken.clear()
            try:
                cells = next(rows)
            except csv.Error:
                # Many programs write tabs between cells, and quote nothing.
                if self._separator != "\t" or len(taken) > 1:
                    raise BadInput(
                        "a quoted cell must end in a quote, and double those inside it",
                        line,
                    ) from None
                cells = taken[0].split("\t")
            lines.append(line)
            held.append(cells)
            line += sum(text.count("\n") for text in taken)
            size += sum(map(len, taken))
            if size > BLOCK_CHARACTERS or not waiting:
                yield lines, held
                lines, held, size = [], [], 0


def blocks(
    source: Source, separator: str, start: int = 1, is_strict: bool = True
) -> Iterator[Block]:
    return Splitter(separator, is_strict).blocks(source.blocks(start))


def cells_in(line: str, separator: str) -> list[str]:
    """Those of a single line, up to the last full one."""
    split = Splitter(separator, is_strict=False).blocks(iter([(1, [line])]))
    return next((cells for _, cells in records(split)), [])
