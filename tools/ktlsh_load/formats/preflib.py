"""PrefLib's orders: soc, soi, toc and toi.

Each file numbers its alternatives afresh, so their names are the items. The older
layout has a count and "1,Name" lines in place of the # lines, and no colons.
"""

from __future__ import annotations

import re
from itertools import islice
from typing import Iterator

from ..cells import as_typed
from ..options import Options
from ..problems import BadInput, Doubt, quoted
from ..report import Report
from ..rows import LINE, Column, Place, Row
from ..source import Source

COLUMNS = (LINE, Column("weight", "bigint"))
TYPES = ("soc", "soi", "toc", "toi")

FIELD = re.compile(
    r"#\s*(DATA TYPE|NUMBER (?:ALTERNATIVES|VOTERS)|ALTERNATIVE NAME\s+(\d+))\s*:(.*)",
    re.I,
)
PLACE = r"(?:[0-9]+|\{(?:[0-9]+(?:,[0-9]+)*)?\})"
ORDER = re.compile(rf"([0-9]{{1,18}})[:,]?((?<=[:,]){PLACE}(?:,{PLACE})*|(?<=:))")
OLD_NAME = re.compile(r"([0-9]+)\s*,(.*)")
OLD_COUNTS = re.compile(r"([0-9]+),([0-9]+),[0-9]+")


def held(lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        if text := line.replace("\xa0", " ").strip().rstrip(",;\t "):
            yield number, text


def old_count(source: Source) -> int:
    """How many alternatives a file in the older layout names; 0 for any other."""
    texts = [text for _, text in held(enumerate(source.head, 1))]
    if not texts or not re.fullmatch(r"[0-9]{1,9}", texts[0]):
        return 0
    count = int(texts[0])
    names = list(map(OLD_NAME.fullmatch, texts[1 : count + 1]))
    is_old = (
        all(name and name[1] == str(n) for n, name in enumerate(names, 1))
        and any(name and re.search(r"[^\W\d]", name[2]) for name in names)
        and all(map(OLD_COUNTS.fullmatch, texts[count + 1 : count + 2]))
    )
    return count if is_old else 0


def recognises(source: Source) -> bool:
    fields = filter(None, (FIELD.match(t) for _, t in held(enumerate(source.head))))
    return (
        any(field[1].upper() != "DATA TYPE" for field in fields)
        or old_count(source) > 0
        or all(
            re.match(r"#|\s*$|\d+ ?: *[\d{][\d{}, ]*$", line) for line in source.head
        )
    )


class Election:
    def __init__(self, options: Options, report: Report) -> None:
        self._may_keep_numbers = options.format is not None
        self._report = report
        self._names: dict[str, str] = {}
        self._taken: set[str] = set()
        self.voters: int | None = None

    def add_name(self, number: str, name: str, line: int) -> None:
        number, name = number.strip(), as_typed(name.strip(), self._report)
        if number.lstrip("0") in self._names:
            raise BadInput(f"alternative {number} is named twice", line)
        while name in self._taken or not name:
            name = f"{name} ({number})".lstrip()
            self._report.count("alternatives numbered for want of a unique name", name)
        self._names[number.lstrip("0")] = name
        self._taken.add(name)

    def add_field(self, text: str, line: int) -> None:
        if field := FIELD.match(text):
            what, value = field[1].upper(), field[3].strip()
            if field[2]:
                self.add_name(field[2], value, line)
            elif what == "DATA TYPE" and value.lower() not in TYPES:
                raise BadInput(f"{quoted(value)} is none of {', '.join(TYPES)}", line)
            elif what == "NUMBER VOTERS" and re.fullmatch("[0-9]{1,18}", value):
                self.voters = int(value)

    def _name(self, number: str, line: int) -> str:
        if name := self._names.get(number.lstrip("0")):
            return name
        if self._names:
            raise BadInput(f"alternative {number} has no name", line)
        if not self._may_keep_numbers:
            raise Doubt(
                "the file names no alternatives, and their numbers mean nothing in "
                "another file; give --format preflib to load the numbers",
                line,
            )
        self._report.note("the file names no alternatives, so their numbers are kept")
        return number

    def read_order(self, text: str, line: int) -> tuple[int, list[Place]]:
        order = ORDER.fullmatch(re.sub(r"\s*([:,{}])\s*", r"\1", text))
        if order is None:
            raise BadInput(f"{quoted(text)} is no order, such as 12: 3,{{1,4}},2", line)
        places: list[Place] = []
        for place in re.findall(PLACE, order[2]):
            names = [self._name(number, line) for number in re.findall("[0-9]+", place)]
            places.append(names[0] if len(names) == 1 else names)
        return int(order[1]), places


def read(source: Source, options: Options, report: Report) -> Iterator[Row]:
    report.format = "PrefLib orders, with the alternatives' names"
    election = Election(options, report)
    lines = held(source.lines())
    if count := old_count(source):
        for line, text in islice(lines, 1, count + 1):
            number, _, name = text.partition(",")
            if not number.strip().isdecimal():
                raise BadInput("expected an alternative's number and name", line)
            election.add_name(number, name, line)
        for line, text in islice(lines, 1):
            if not (counts := OLD_COUNTS.fullmatch(text)):
                raise BadInput("expected the counts of voters, votes and orders", line)
            election.voters = int(counts[2])

    voters = 0
    for line, text in lines:
        if text.startswith("#"):
            election.add_field(text, line)
        else:
            weight, places = election.read_order(text, line)
            voters += weight
            yield Row(line, COLUMNS, (str(line), str(weight)), places)
    if election.voters not in (None, voters):
        report.note(
            f"warning: the header counts {election.voters:,} voters and the orders "
            f"{voters:,}; is the file whole?"
        )
