"""The rows of all the files, kept on disk as COPY's text until all have been read."""

from __future__ import annotations

import re
from itertools import islice
from typing import IO, Iterable, Iterator

from .options import Options
from .report import Report
from .rows import LINE, Column, Row, check_storable, unused_name
from .tidy import Tidier, written

NULL = "\\N"
SAMPLES = 3
SAMPLE_WIDTH = 100

# If psql ever took the data for commands, it would find no semicolon to end a
# statement, and only digits or N after a backslash.
SPECIAL = re.compile(r"[\0-\x1f\\;]")


def escaped(text: str) -> str:
    return SPECIAL.sub(lambda match: f"\\{ord(match[0]):03o}", text)


def shortened(text: str) -> str:
    return text if len(text) <= SAMPLE_WIDTH else text[: SAMPLE_WIDTH - 3] + "..."


class Spool:
    """A line is a ranking, then the keys of the columns that were known by then."""

    def __init__(self, storage: IO[bytes]) -> None:
        self._storage = storage
        self._columns: dict[str, Column] = {}
        self._positions: dict[tuple[Column, ...], list[int]] = {}
        self._files: list[tuple[str, int]] = []

    def add_file(self, rows: Iterable[Row], options: Options, report: Report) -> None:
        tidier = Tidier(options, report)
        for line, columns, keys, places in rows:
            if not columns:
                columns, keys = (LINE,), [str(line)]
            positions = self._positions.get(columns) or self._admit(columns)
            fields = [NULL] * (1 + len(self._columns))
            for position, key in zip(positions, keys):
                if key is not None:
                    check_storable(key, line)
                    fields[position] = escaped(key)
            if places is None:
                report.count("rows with no ranking, which is then NULL")
            else:
                places, text = tidier.tidy(places, line)
                fields[0] = escaped(text) if '"' in text else text
            self._storage.write("\t".join(fields).encode() + b"\n")
            report.rankings += 1
            if report.rankings <= SAMPLES:
                label = ", ".join(
                    f"{c.name} {k or 'NULL'}" for c, k in zip(columns, keys)
                )
                shown = "NULL" if places is None else written(places[:SAMPLE_WIDTH])
                report.samples.append(f"{shortened(label)}: {shortened(shown)}")
        self._files.append((report.name, report.rankings))

    def _admit(self, columns: tuple[Column, ...]) -> list[int]:
        for column in columns:
            if self._columns.setdefault(column.name, column) != column:
                self._columns[column.name] = Column(column.name)
        names = list(self._columns)
        self._positions[columns] = [1 + names.index(c.name) for c in columns]
        return self._positions[columns]

    def key_columns(self, with_file: bool) -> list[Column]:
        file = Column(unused_name("file", self._columns), is_from_file=False)
        return [file] * with_file + list(self._columns.values())

    def lines(self, with_file: bool) -> Iterator[bytes]:
        """The ranking, then a field for each of key_columns()."""
        self._storage.seek(0)
        for name, count in self._files:
            file = b"\t" + escaped(name).encode(errors="replace") if with_file else b""
            for line in islice(self._storage, count):
                ranking, _, keys = line[:-1].partition(b"\t")
                absent = len(self._columns) - 1 - keys.count(b"\t")
                yield b"%s%s\t%s%s\n" % (ranking, file, keys, b"\t\\N" * absent)
