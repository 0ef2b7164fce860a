"""What the formats of counted ballots share: PrefLib's, BLT and ABIF."""

from __future__ import annotations

from typing import Iterable, Iterator, Mapping, Sequence

from ..cells import as_typed
from ..problems import BadInput
from ..reading import Reading
from ..report import Report
from ..rows import LINE, WEIGHT, Column, Number, Place, Row
from ..source import Line

TITLE = Column("title")


def held(lines: Iterable[Line]) -> Iterator[Line]:
    """The lines that hold anything, without the empty cells that a spreadsheet adds."""
    for number, line in lines:
        if text := line.replace("\xa0", " ").strip().rstrip(",;\t "):
            yield number, text


class Election:
    """Each file numbers its candidates afresh, so their names are the items."""

    def __init__(
        self, reading: Reading, report: Report, weight: Column = WEIGHT
    ) -> None:
        self.names: dict[str, str] = {}
        self.title: str | None = None
        self._taken: set[str] = set()
        self._report = report
        self._has_title = bool(reading.key)
        self._columns = (TITLE,) * self._has_title + (LINE, weight)

    def add_name(self, number: str, name: str, line: int) -> None:
        name = as_typed(name.strip(), self._report)
        if number in self.names:
            raise BadInput(f"candidate {number} is named twice", line)
        while name in self._taken or not name:
            name = f"{name} ({number})".lstrip()
            self._report.count("candidates numbered for want of a unique name", name)
        self.names[number] = name
        self._taken.add(name)

    def row(
        self,
        line: int,
        weight: str,
        ties: Sequence[list[str]],
        scores: Mapping[str, Number | None] | None = None,
    ) -> Row:
        if self._has_title and not self.title:
            self._report.note("warning: the file has no title")
        keys = [self.title or None] * self._has_title + [str(line), weight]
        places: list[Place] = [tie[0] if len(tie) == 1 else tie for tie in ties]
        return Row(line, self._columns, keys, places, scores)
