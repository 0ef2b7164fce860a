"""A table's columns and first rows, by which to choose how to read it."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from typing import Iterable

from ..cells import is_number
from ..notation import is_list
from ..options import NO_KEY, Options
from ..problems import listed
from ..report import Report
from ..rows import Column, key_columns
from . import names
from .header import Record


@dataclass
class Table:
    """Each record has a cell for each title. With no header, titles are made up."""

    titles: list[str]
    has_header: bool
    line: int
    sample: list[list[str]]
    records: Iterable[Record]
    options: Options
    report: Report

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.sample]

    def find(self, wanted: Iterable[str]) -> list[int]:
        found = (names.find(self.titles, name, self.line) for name in wanted)
        return list(dict.fromkeys(found))

    def named(self, vocabulary: frozenset[str], within: list[int]) -> list[int]:
        return [i for i in within if names.plain(self.titles[i]) in vocabulary]

    def besides(self, *used: int) -> list[int]:
        taken = set(used)
        return [index for index in range(len(self.titles)) if index not in taken]

    def listed(self, indexes: Iterable[int]) -> str:
        return listed([self.titles[index] for index in indexes])

    def given_keys(self) -> list[int]:
        keys = (k for k in self.options.key if k != NO_KEY or k in self.titles)
        return self.find(keys)

    def keys_besides(self, used: list[int]) -> list[int]:
        return self.given_keys() if self.options.key else self.besides(*used)

    def _note_lookalikes(self, indexes: list[int]) -> None:
        spellings: dict[str, str] = {}
        for cell in dict.fromkeys(c for index in indexes for c in self.column(index)):
            if len(cell) < 200 and not is_list(cell) and not is_number(cell):
                folded = unicodedata.normalize("NFKC", cell).casefold().rstrip(".")
                if spellings.setdefault(folded, cell) != cell:
                    pair = listed([spellings[folded], cell])
                    self.report.note(f"warning: these look alike, but differ: {pair}")
                    return

    def describe(
        self, how: str, keys: list[int], used: list[int]
    ) -> tuple[Column, ...]:
        """Report the reading, and return the key columns."""
        self.report.format += f", {how}"
        if unused := self.besides(*keys, *used):
            self.report.note(f"columns left out: {self.listed(unused)}")
        self._note_lookalikes(used)
        for key in keys:
            self._note_lookalikes([key])
        return key_columns(self.titles[index] for index in keys)
