"""A table's header and rows, whether from CSV, a workbook or JSON."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from operator import itemgetter
from typing import Callable, Iterable, Iterator, Sequence

from ..cells import as_typed
from ..notation import is_list
from ..problems import BadInput, listed, quoted
from ..reading import NO_KEY, Reading
from ..report import Report
from ..rows import WEIGHT, Column
from ..scores import Scores, is_number
from ..source import Source, sample_of
from . import csv, naming, xlsx
from .csv import Block, Record
from .naming import plain

TOTALS = {"total", "totals", "grandtotal", "sum"}
REMARK = re.compile(r"# |\(\d+ rows?\)$")
IMPORT_ID = re.compile(r"""\{["']ImportId["']:""")  # Qualtrics' last row of header
BATCH_CELLS = 20_000

Batch = tuple[Sequence[int], list[list[str]]]  # some rows' lines, and their columns


def size_of(record: Record) -> int:
    return len(record[1]) + sum(map(len, record[1]))


def is_totals(cells: list[str]) -> bool:
    return plain(cells[0][:100]) in TOTALS


def may_start_no_data(cell: str) -> bool:
    """Whether a row that starts so may be empty, dashes, a comment or import ids."""
    return not cell.strip("-+:") or bool(REMARK.match(cell) or IMPORT_ID.match(cell))


@dataclass
class Table:
    kind: str  # for the report
    header: list[list[str]]  # its rows, if it has any; each has a cell for each title
    titles: list[str]  # a name for each column, made up if there is no header
    line: int
    blocks: Callable[[], Iterator[Block]]  # the rows below the header
    drops_totals: bool = False
    is_exact: bool = False  # as in JSON, where every row is data, and no cell is padded

    def records(self, report: Report) -> Iterator[Record]:
        """The rows that hold data, with a cell for each title."""
        if self.is_exact:
            return (record for block in self.blocks() for record in zip(*block))
        records = self._squared(csv.records(self.blocks()), report)
        return self._without_totals(records, report) if self.drops_totals else records

    def _squared(self, records: Iterable[Record], report: Report) -> Iterator[Record]:
        width = len(self.titles)
        for line, cells in records:
            if len(cells) == 1 and REMARK.match(cells[0]):
                report.count("dropped comments")
                continue
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            elif self.header and len(cells) > width:
                raise BadInput(
                    f"the row has {len(cells)} cells and the header {width}; "
                    "put a cell that holds the separator in double quotes",
                    line,
                )
            if cells in self.header and not cells[0].isdigit():
                report.count("dropped copies of the header")
            elif not cells[0].strip("-+:") and not "".join(cells).strip("-+:"):
                report.count("dropped rows of dashes")
            elif IMPORT_ID.match(cells[0]):
                report.count("dropped rows of Qualtrics' import ids")
            else:
                yield line, cells

    def _without_totals(
        self, records: Iterator[Record], report: Report
    ) -> Iterator[Record]:
        for last in islice(records, 1):
            for record in records:
                yield last
                last = record
            if is_totals(last[1]):
                report.note(f"skipped the totals on line {last[0]}")
            else:
                yield last

    def _is_regular(self, rows: list[list[str]]) -> bool:
        """Whether records() would keep all these rows, and only trim their cells."""
        if set(map(len, rows)) != {len(self.titles)}:
            return False
        firsts = set(map(str.strip, set(map(itemgetter(0), rows))))
        odd = (first for first in firsts if first[:1] in "-+:{#(")
        return not any(map(may_start_no_data, odd)) and not any(
            row[0] in firsts for row in self.header
        )

    def batches(self, indexes: list[int], report: Report) -> Iterator[Batch]:
        """These columns of records(), for many rows at a time."""
        getters = [itemgetter(index) for index in indexes]

        def batched(records: Iterator[Record]) -> Iterator[Batch]:
            while batch := list(islice(records, 1 + BATCH_CELLS // len(self.titles))):
                lines, rows = zip(*batch)
                yield lines, [list(map(cell, rows)) for cell in getters]

        if self.is_exact or self.drops_totals:
            yield from batched(self.records(report))
            return
        for lines, rows in self.blocks():
            if len(rows) > 1 and self._is_regular(rows):
                yield lines, [list(map(str.strip, map(cell, rows))) for cell in getters]
            else:
                yield from batched(self._squared(csv.records([(lines, rows)]), report))

    @cached_property
    def sample(self) -> list[list[str]]:
        return [cells for _, cells in sample_of(self.records(Report()), size_of)]

    def column(self, index: int) -> list[str]:
        """Its cells in the sample."""
        return [row[index] for row in self.sample]

    @cached_property
    def _named(self) -> list[dict[str, list[int]]]:
        """The columns by their titles, and then by the plain forms of those."""
        exactly: dict[str, list[int]] = {}
        plainly: dict[str, list[int]] = {}
        for index, title in enumerate(self.titles):
            exactly.setdefault(title, []).append(index)
            plainly.setdefault(plain(title), []).append(index)
        return [exactly, plainly]

    def index(self, wanted: str) -> int:
        """The column that an option gives by name, or by number, as 3 or as #3."""
        exactly, plainly = self._named
        if wanted in exactly:
            return exactly[wanted][0]
        number = re.fullmatch("(#?)([0-9]{1,9})", wanted)
        similar = plainly.get(plain(wanted), []) if plain(wanted) else []
        if len(similar) == 1 and not (number and number[1]):
            return similar[0]
        if number and 1 <= int(number[2]) <= len(self.titles):
            return int(number[2]) - 1
        for row in self.header[1:]:
            if row.count(wanted) == 1:
                return row.index(wanted)
        raise BadInput(
            f"there is no column {quoted(wanted)} in {listed(self.titles)}", self.line
        )

    def name(self, index: int) -> str:
        """What an option must say for index() to give this column."""
        title = self.titles[index]
        if self.header and 0 < len(title) <= 60 and title.isprintable():
            if self.index(title) == index:
                return title
        number = str(index + 1)
        return number if self.index(number) == index else f"#{number}"

    def names(self, indexes: Iterable[int]) -> tuple[str, ...]:
        return tuple(map(self.name, indexes))

    def find(self, wanted: Iterable[str | None]) -> list[int]:
        return list(dict.fromkeys(self.index(w) for w in wanted if w is not None))

    def matching(self, patterns: Iterable[str]) -> list[int]:
        """The columns of --columns. Qualtrics' free-text companions are none."""
        found: set[int] = set()
        for pattern in patterns:
            indexes = naming.matching([self.titles, *self.header], pattern)
            indexes = [i for i in indexes if not self.titles[i].endswith("_TEXT")]
            if not indexes:
                raise BadInput(
                    f"no column is like {quoted(pattern)} in {listed(self.titles)}",
                    self.line,
                )
            found.update(indexes)
        return sorted(found)

    def besides(self, *used: int) -> list[int]:
        taken = set(used)
        return [index for index in range(len(self.titles)) if index not in taken]

    def listed(self, indexes: Iterable[int]) -> str:
        return listed([self.titles[index] for index in indexes])

    def given_keys(self, reading: Reading) -> list[int]:
        none = {"#" + NO_KEY, NO_KEY} - set(self.titles)
        return self.find(key for key in reading.key if key not in none)

    def key_names(self, keys: list[int]) -> tuple[str, ...]:
        """What --key must say for given_keys() to give these columns."""
        return self.names(keys) or ("#" * (NO_KEY in self.titles) + NO_KEY,)

    def _note_lookalikes(self, indexes: list[int], report: Report) -> None:
        spellings: dict[str, str] = {}
        for cell in dict.fromkeys(c for index in indexes for c in self.column(index)):
            if len(cell) < 200 and not is_list(cell) and not is_number(cell):
                folded = unicodedata.normalize("NFKC", cell).casefold().rstrip(".")
                if spellings.setdefault(folded, cell) != cell:
                    pair = listed([spellings[folded], cell])
                    report.note(f"warning: these look alike, but differ: {pair}")
                    return

    def describe(
        self, how: str, keys: list[int], used: list[int], report: Report
    ) -> None:
        report.format += f", {how}"
        if unused := self.besides(*keys, *used):
            report.note(f"columns left out: {self.listed(unused)}")
        self._note_lookalikes(used, report)
        for key in keys:
            self._note_lookalikes([key], report)


class Keys:
    """The other columns of a table that has a row for each ranking.

    With no --key, they are all the columns that the ranking does not use.
    """

    def __init__(
        self, table: Table, used: list[int], reading: Reading, report: Report
    ) -> None:
        self._weight = table.find([reading.weight])
        keys = table.given_keys(reading) if reading.key else table.besides(*used)
        self._keys = [key for key in keys if key not in self._weight]
        self._numbers = Scores(reading, report)
        self._report = report
        self.indexes = self._keys + self._weight
        self.columns = tuple(Column(table.titles[key]) for key in self._keys)
        self.columns += (WEIGHT,) * len(self._weight)

    def values(self, cells: list[str], line: int) -> list[str | None]:
        values = [as_typed(cells[key], self._report) or None for key in self._keys]
        return values + [self._numbers.weight(cells[i], line) for i in self._weight]


def titles_of(header: list[list[str]]) -> list[str]:
    """Also fills in a question, which SurveyMonkey writes over one column only."""
    top, titles = header[0], list(header[0])
    for index in range(1, len(top)) if len(header) > 1 else ():
        if not top[index] and top[index - 1] and header[1][index]:
            top[index] = top[index - 1]
            for column in (index - 1, index):
                titles[column] = f"{top[column]} - {header[1][column]}"
    return titles


def blocks_of(source: Source, reading: Reading, start: int) -> Iterator[Block]:
    if reading.format == "xlsx":
        return xlsx.blocks(source, reading.sheet or "", start)
    return csv.blocks(source, reading.separator or ",", start)


def open_table(source: Source, reading: Reading) -> Table:
    """The header runs from its line down to the line of --start, or is one row."""
    line = reading.header or reading.start or 1
    records = csv.records(blocks_of(source, reading, line))
    if reading.format == "xlsx":
        kind = f"the workbook's sheet {quoted(reading.sheet or '')}"
    else:
        mark = reading.separator or ","
        kind = f"CSV with {csv.SEPARATORS.get(mark, quoted(mark))}"

    header: list[list[str]] = []
    start: int | None = line
    if reading.header:
        start = None
        for number, cells in records:
            if header and number >= (reading.start or 0):
                start = number
                break
            header.append([""] * reading.row_names + cells)
        if not header:
            raise BadInput("there is no header on this line", line)
        header[0][0] = re.sub(r"^#+ +", "", header[0][0])
        width = max(map(len, header))
        header = [row + [""] * (width - len(row)) for row in header]
        titles = titles_of(header)
    else:
        first = sample_of(records, size_of)
        line = first[0][0] if first else line
        width = max((len(cells) for _, cells in first), default=1)
        titles = [f"column{number + 1}" for number in range(width)]

    def blocks() -> Iterator[Block]:
        return iter(()) if start is None else blocks_of(source, reading, start)

    return Table(kind, header, titles, line, blocks, reading.totals == "drop")
