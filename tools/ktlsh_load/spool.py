"""The rows of all the files, kept on disk as COPY's text until all have been read."""

from __future__ import annotations

import re
from itertools import islice
from typing import IO, Iterable, Iterator, Sequence

from .columns import Columns
from .limits import MAX_TABLE_COLUMNS
from .problems import BadInput
from .reading import Reading
from .report import SAMPLES, Report
from .rows import LINE, SCORES, WEIGHT, Column, Row, check_storable
from .tidy import Tidier, written, written_scores

NULL = "\\N"
SAMPLE_WIDTH = 100
# A row that has no key gets the number of its line.
WITH_LINE = {(): (LINE,), (WEIGHT,): (LINE, WEIGHT)}

# If psql ever took the data for commands, it would find no semicolon to end a
# statement, and only digits or N after a backslash.
SPECIAL = re.compile(r"[\0-\x1f\\;]")


def escaped(text: str) -> str:
    return SPECIAL.sub(lambda match: f"\\{ord(match[0]):03o}", text)


def shortened(text: str) -> str:
    return text if len(text) <= SAMPLE_WIDTH else text[: SAMPLE_WIDTH - 3] + "..."


class Spool:
    """A line is a ranking, then the values of the columns that were known by then.

    Judgments have no ranking. Their lines start with a NULL, which is not loaded.
    """

    def __init__(self, storage: IO[bytes], with_file: bool = False) -> None:
        self.holds_judgments = False
        self._storage = storage
        self._with_file = with_file
        self._columns = Columns(MAX_TABLE_COLUMNS - 1 - with_file)
        self._last_columns: tuple[Column, ...] = ()
        self._positions: list[int] = []
        self._first_width = 0
        self._files: list[tuple[str, int]] = []

    def add_file(self, rows: Iterable[Row], reading: Reading, report: Report) -> None:
        holds_judgments = reading.format == "qrels"
        if self._files and holds_judgments != self.holds_judgments:
            raise BadInput("judgments and rankings need a table each: load them apart")
        self.holds_judgments = holds_judgments
        keeps_scores = reading.keep_scores and not holds_judgments
        self._columns.start_file()
        self._last_columns = ()
        tidier = Tidier(reading, report)
        has_scores = False
        for line, columns, keys, places, scores in rows:
            if not columns or (columns[0] is WEIGHT and len(columns) == 1):
                columns, keys = WITH_LINE[columns], [str(line), *keys]
            text = None
            if places is not None:
                places, text = tidier.tidy(places, line)
            elif not holds_judgments:
                report.count("rows with no ranking, which is then NULL")
            if keeps_scores:
                has_scores |= scores is not None
                kept = written_scores(places or (), scores, line) if scores else None
                columns, keys = (*columns, SCORES), [*keys, kept]
            if report.rankings < SAMPLES:
                self._add_sample(Row(line, columns, keys, places), report)
            self._write(text, columns, keys, line)
            report.rankings += 1
        if keeps_scores and report.rankings and not has_scores:
            raise BadInput("--keep-scores finds no scores in the file as it was read")
        self._files.append((report.name, report.rankings))

    def _write(
        self,
        ranking: str | None,
        columns: tuple[Column, ...],
        keys: Sequence[str | None],
        line: int,
    ) -> None:
        if columns is not self._last_columns:
            self._positions = self._columns.positions(columns, line)
            self._last_columns = columns
            self._first_width = self._first_width or len(self._columns.all)
        fields = [NULL] * (1 + len(self._columns.all))
        if ranking is not None:
            # JSON has no control characters.
            fields[0] = (
                escaped(ranking) if "\\" in ranking or ";" in ranking else ranking
            )
        for position, key in zip(self._positions, keys):
            if key is None:
                continue
            if not key.isprintable() or ";" in key or "\\" in key:
                check_storable(key, line)
                key = escaped(key)
            fields[1 + position] = key
        self._storage.write(("\t".join(fields) + "\n").encode())

    def _add_sample(self, row: Row, report: Report) -> None:
        positions = self._columns.positions(row.columns, row.line)
        names = [self._columns.all[position].name for position in positions]
        values = [key or "NULL" for key in row.keys]
        shown = "NULL" if row.places is None else written(row.places[:SAMPLE_WIDTH])
        if self.holds_judgments:
            shown = values.pop()
        elif row.columns[-1] is SCORES:
            del values[-1]
        label = ", ".join(f"{name} {value}" for name, value in zip(names, values))
        report.samples.append((shortened(label), shortened(shown)))

    def key_columns(self) -> list[Column]:
        file = Column(self._columns.unused_name("file"), is_optional=True)
        return [file] * self._with_file + self._columns.all

    def lines(self) -> Iterator[bytes]:
        """Lines of any ranking, and then a field for each of key_columns()."""
        self._storage.seek(0)
        width = len(self._columns.all)
        if width == self._first_width and not (self._with_file or self.holds_judgments):
            yield from iter(lambda: self._storage.read(1 << 16), b"")
            return
        start = len(NULL) + 1 if self.holds_judgments else 0
        for name, count in self._files:
            file = b"\t" + escaped(name).encode(errors="replace") + b"\t"
            for line in islice(self._storage, count):
                if absent := width - line.count(b"\t"):
                    line = line[:-1] + b"\t\\N" * absent + b"\n"
                if self._with_file:
                    line = line.replace(b"\t", file, 1)
                yield line[start:]
