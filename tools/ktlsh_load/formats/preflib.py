"""PrefLib's orders: soc, soi, toc and toi.

The older layout has a count and "1,Name" lines in place of the # lines, and no colons.
"""

from __future__ import annotations

import re
from itertools import chain, islice
from typing import Iterator

from ..problems import BadInput, quoted
from ..reading import Reading
from ..report import Report
from ..rows import Column, Row
from ..source import Line, Source
from .ballots import Election, held

TYPES = ("soc", "soi", "toc", "toi")

FIELD = re.compile(
    r"#\s*(TITLE|DATA TYPE|NUMBER (?:ALTERNATIVES|VOTERS)|ALTERNATIVE NAME\s+(\d+))"
    r"\s*:(.*)",
    re.I,
)
COUNT = re.compile(r"([0-9]{1,18})(?::|,(?=.))")
PLACE = re.compile(r"(?:([0-9]+)|\{([0-9][0-9,]*(?<!,)|)\})(?:,(?=.)|$)")
OLD_SIZE = re.compile(r"[0-9]{1,9}")
OLD_COUNTS = re.compile(r"([0-9]+),([0-9]{1,18}),[0-9]+")


class Orders(Election):
    voters: int | None = None

    def add_alternative(self, number: str, name: str, line: int) -> None:
        self.add_name(number.strip().lstrip("0") or "0", name, line)

    def add_field(self, text: str, line: int) -> None:
        if field := FIELD.match(text):
            what, value = field[1].upper(), field[3].strip()
            if field[2]:
                self.add_alternative(field[2], value, line)
            elif what == "TITLE":
                self.title = value
            elif what == "DATA TYPE" and value.lower() not in TYPES:
                raise BadInput(f"{quoted(value)} is none of {', '.join(TYPES)}", line)
            elif what == "NUMBER VOTERS" and re.fullmatch("[0-9]{1,18}", value):
                self.voters = int(value)

    def add_old_header(self, count: int, lines: Iterator[Line]) -> None:
        for line, text in islice(lines, count):
            number, _, name = text.partition(",")
            if not number.strip().isdecimal():
                raise BadInput("expected an alternative's number and name", line)
            self.add_alternative(number, name, line)
        for line, text in islice(lines, 1):
            if not (counts := OLD_COUNTS.fullmatch(text)):
                raise BadInput("expected the counts of voters, votes and orders", line)
            self.voters = int(counts[2])

    def _name(self, number: str, line: int) -> str:
        if name := self.names.get(number.lstrip("0") or "0"):
            return name
        if self.names:
            raise BadInput(f"alternative {number[:20]} has no name", line)
        self._report.note("the file names no alternatives, so their numbers are kept")
        return number

    def read_order(self, text: str, line: int) -> tuple[int, list[list[str]]]:
        order = re.sub(r" ?([:,{}]) ?", r"\1", " ".join(text.split()))
        ties = []
        match = count = COUNT.match(order)
        while match and match.end() < len(order):
            if match := PLACE.match(order, match.end()):
                numbers = filter(None, (match[1] or match[2]).split(","))
                ties.append([self._name(number, line) for number in numbers])
        if not (match and count):
            raise BadInput(f"{quoted(text)} is no order, such as 12: 3,{{1,4}},2", line)
        return int(count[1]), ties


def read(source: Source, reading: Reading, report: Report) -> Iterator[Row]:
    report.format = "PrefLib orders, with the alternatives' names"
    orders = Orders(reading, report, Column("weight", "bigint"))
    lines = held(source.lines(reading.start))
    first = list(islice(lines, 1))
    if first and OLD_SIZE.fullmatch(first[0][1]):
        orders.add_old_header(int(first.pop()[1]), lines)

    voters = 0
    for line, text in chain(first, lines):
        if text.startswith("#"):
            orders.add_field(text, line)
        else:
            weight, ties = orders.read_order(text, line)
            voters += weight
            yield orders.row(line, str(weight), ties)
    if orders.voters not in (None, voters) and not source.most_lines:
        report.note(
            f"warning: the header counts {orders.voters:,} voters and the orders "
            f"{voters:,}; is the file whole?"
        )
