"""The outcome of reading a file, and what the loader says on standard error."""

from __future__ import annotations

import os
import sys
import time
from collections import Counter
from enum import Enum, auto
from typing import NamedTuple

from .problems import quoted
from .reading import Reading

SAMPLES = 3
SHOWN_VALUES = 5
SHOWN_NOTES = 10
SHOWN_REPORTS = 10
COUNTED_VALUES = 100_000
PROGRESS_SECONDS = 0.2

REPEATS = "dropped repeats"


def goes_into_the_sql() -> bool:
    """As after 2>&1."""
    try:
        is_shared = os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    except (AttributeError, OSError):
        return False
    return is_shared and not sys.stderr.isatty()


def say(text: str) -> None:
    """Print a line, in which the input can command neither a terminal nor psql."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
    print(f"-- {text}" if goes_into_the_sql() else text, file=sys.stderr)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Progress:
    """A line that a terminal shows while a file is read."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._due = 0.0

    def show(self, done: int, size: int) -> None:
        if self._on_terminal and time.monotonic() >= self._due:
            self._due = time.monotonic() + PROGRESS_SECONDS
            amount = f"{100 * done // size}%" if size else f"{done / 1e6:.0f} MB"
            sys.stderr.write(f"\rread {amount}\x1b[K")
            sys.stderr.flush()

    def end(self) -> None:
        if self._due:
            sys.stderr.write("\r\x1b[K")


class Sign(Enum):
    """Something that a reader met, and that may show a guess to be wrong."""

    REPEATED_ITEM = auto()
    REPEATED_RANK = auto()
    RANK_BELOW_0 = auto()
    RANKS_FROM_0 = auto()
    RANKS_FROM_ABOVE_0 = auto()
    RANK_PAST_THE_ITEMS = auto()
    KEY_LEFT_EMPTY = auto()
    ARRAY_SORTED_ANEW = auto()


class Sighting(NamedTuple):
    line: int
    value: str = ""
    column: str = ""


class Report:
    """How one file was read, and what was dropped or changed."""

    def __init__(self, name: str = "") -> None:
        self.name = name
        self.format = ""
        self.reading = Reading()
        self.files = 1
        self.noun = "ranking"
        self.rankings = 0
        self.items = 0  # that were kept, before any cut by --top
        self.first_items: list[str] = []
        self.samples: list[tuple[str, str]] = []  # the first rows' keys and rankings
        self.notes: dict[str, None] = {}
        self.signs: dict[Sign, Sighting] = {}
        self.skipped: set[str] = set()  # the values of --skip that matched
        self.totals: Counter[str] = Counter()
        self.values: dict[str, Counter[str]] = {}

    def note(self, text: str) -> None:
        self.notes[text] = None

    def sight(self, sign: Sign, line: int, value: str = "", column: str = "") -> None:
        if sign not in self.signs:
            self.signs[sign] = Sighting(line, value, column)

    def count(self, what: str, value: str | None = None, times: int = 1) -> None:
        self.totals[what] += times
        if value is not None:
            values = self.values.get(what) or self.values.setdefault(what, Counter())
            if len(values) < COUNTED_VALUES or value in values:
                values[value] += times

    def absorb(self, other: Report) -> None:
        """Add the report of another file."""
        self.files += other.files
        self.rankings += other.rankings
        for note in other.notes:
            if note not in self.notes:
                self.note(f"{note} (in {other.name})" if "warning" in note else note)
        for what, total in other.totals.items():
            values = other.values.get(what, Counter())
            self.count(what, times=total - sum(values.values()))
            for value, times in values.items():
                self.count(what, value, times)

    def show(self) -> None:
        more = f" and {plural(self.files - 1, 'more file')}" if self.files > 1 else ""
        say(f"{self.name}{more}: {self.format}")
        if self.reading.format:
            say(f"  options: {self.reading.as_options()}")
        notes = sorted(self.notes, key=lambda note: not note.startswith("warning"))
        for note in notes[:SHOWN_NOTES]:
            say(f"  {note}")
        if len(notes) > SHOWN_NOTES:
            say(f"  and {plural(len(notes) - SHOWN_NOTES, 'more note')}")
        say(f"  {plural(self.rankings, self.noun)}:")
        for keys, ranking in self.samples:
            say(f"    {keys}: {ranking}")
        for what, total in self.totals.items():
            values = self.values.get(what, Counter())
            most = [f"{quoted(v)} {n:,}" for v, n in values.most_common(SHOWN_VALUES)]
            most += ["..."] * (len(values) > SHOWN_VALUES)
            say(f"  {what}: {total:,}" + (f" ({', '.join(most)})" if most else ""))


class Summary:
    """The reports of all files. Of many files, those read alike share a report."""

    def __init__(self, files: int) -> None:
        self._is_merged = files > SHOWN_REPORTS
        self._reports: dict[Reading | None, Report] = {}
        self._skipped: set[str] = set()

    def add(self, report: Report) -> None:
        self._skipped |= report.skipped
        if not self._is_merged:
            report.show()
            return
        kind: Reading | None = report.reading
        if kind not in self._reports and len(self._reports) >= SHOWN_REPORTS:
            kind = None
            report.format, report.reading = "read in other ways", Reading()
        if self._reports.setdefault(kind, report) is not report:
            self._reports[kind].absorb(report)

    def end(self, skip: tuple[str, ...]) -> None:
        for report in self._reports.values():
            report.show()
        for value in skip:
            if value not in self._skipped:
                say(f"warning: --skip {quoted(value)} matched nothing")
